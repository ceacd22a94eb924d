#include "fermiflux/rays/measurement.hpp"

#include <array>

#include "fermiflux/mesh/slope_stencil.hpp"

namespace fermiflux::rays {
namespace {

/// The means of the shift and of s times the shift, over a cell and all directions of one shell.
using Means = std::array<double, 4>;

/// Equation (12). A cell that no ray of the shell crosses takes the rays of the nearest that they do.
Means means_in(const Orbits& orbits, int shell, const double* integrals, int cell) {
  const int size = 1 + orbits.fluxes.directions;
  Means sums{}, content{};
  const auto add = [&](int other) {
    const int site = orbits.billiard.sites.first_cell + other;
    for (int i = 0; i < size; ++i) {
      sums[i] += integrals[site * orbits.fluxes.size() + i * spatial_size];
      content[i] += orbits.content(shell, site)[i * spatial_size];
    }
  };
  add(cell);
  for (int rings = 1; !(content[0] > 0) && rings <= 256; rings *= 2) {
    for (const int other : orbits.billiard.mesh.around(cell, rings)) add(other);
  }
  Means means{sums[0] / content[0]};
  for (int i = 1; i < size; ++i) means[i] = (sums[i] - content[i] * means[0]) / content[0];
  return means;
}

/// Adds a shell's part in the moments, and in the equilibrium that has the same particles, energy and
/// momentum.
struct ShellAdder {
  const EnergyShells& energies;
  int momentum_axes;
  double all_states = energies.thermal_states();
  double variance =
      energies.thermal_sum([](const EnergyNode<double>& node) { return node.energy * node.energy; });
  double inertia = energies.thermal_sum([](const EnergyNode<double>& node) {
    return node.momentum * node.momentum;
  }) / momentum_axes;

  void operator()(CellMoments& moments, const EnergyNode<double>& node, double share,
                  const Means& means) const {
    const double states = share * node.states * node.window;
    moments.particles += states * means[0];
    moments.local.chemical += states * means[0] / all_states;
    if (variance > 0) moments.local.thermal += states * node.energy * means[0] / variance;
    for (int axis = 0; axis < 3; ++axis) {
      moments.particle_flux[axis] += states * node.speed * means[1 + axis];
      moments.energy_flux[axis] += states * node.speed * node.energy * means[1 + axis];
      moments.local.drift[axis] += states * node.momentum * means[1 + axis] / inertia;
    }
  }
};

}  // namespace

std::vector<CellMoments> cell_moments(const Case& problem, const Resolution& resolution,
                                      const EnergyShells& energies, const Orbits& orbits,
                                      const ShellValues& integrals, int part) {
  const Mesh& mesh = orbits.billiard.mesh;
  std::vector<double> volumes(parent_cell(problem, resolution, mesh.cell_count() - 1) + 1);
  for (int cell = 0; cell < mesh.cell_count(); ++cell)
    volumes[parent_cell(problem, resolution, cell)] += mesh.volumes[cell];
  std::vector<CellMoments> moments(volumes.size());
  const ShellAdder add_shell{energies, problem.material.dimension};
  const std::size_t stride = static_cast<std::size_t>(orbits.billiard.sites.count) * orbits.fluxes.size();
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const int parent = parent_cell(problem, resolution, cell);
    for (std::size_t e = 0; e < energies.nodes.size(); ++e) {
      const Means means =
          means_in(orbits, static_cast<int>(e), &integrals[(e * orbits.parts + part) * stride], cell);
      add_shell(moments[parent], energies.nodes[e], mesh.volumes[cell] / volumes[parent], means);
    }
  }
  return moments;
}

std::vector<WallSample> wall_samples(const EnergyShells& energies, const Orbits& orbits,
                                     const ShellValues& integrals, int part) {
  const Billiard& billiard = orbits.billiard;
  const Mesh& mesh = billiard.mesh;
  const ShellAdder add_shell{energies, billiard.momentum_axes};
  const std::size_t size = orbits.fluxes.size();
  std::vector<WallSample> samples;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const Plane* next_plane = &billiard.planes[billiard.cells[cell].first_plane];
    for (const FaceSide& side : mesh.sides_of(cell)) {
      const Plane& plane = *next_plane++;
      const Face& face = mesh.faces[side.face];
      if (face.boundary < billiard.sites.first_wall) continue;
      WallSample sample{face.boundary - billiard.sites.first_wall,
                        face.area,
                        mesh.centres[cell] + face.offsets[0],
                        face.normal,
                        {}};
      const std::vector<SlopeStencil> slopes = SlopeStencils(mesh).of(cell);
      CellMoments at_face;
      for (int e = 0; e < static_cast<int>(energies.nodes.size()); ++e) {
        const EnergyNode<double>& node = energies.nodes[e];
        const double* of_shell =
            &integrals[(static_cast<std::size_t>(e) * orbits.parts + part) * billiard.sites.count * size];
        double own_share = 1;
        for (int axis = 0; axis < mesh.dimension; ++axis) {
          for (const StencilTerm& term : slopes[axis].central) {
            const double share = term.weight * face.offsets[0][axis];
            add_shell(at_face, node, share, means_in(orbits, e, of_shell, term.cell));
            own_share -= share;
          }
        }
        add_shell(at_face, node, own_share, means_in(orbits, e, of_shell, cell));

        // A mirror has no site, and what a wall scatters leaves with no momentum along it.
        if (plane.site == no_site || !(orbits.content(e, plane.site)[0] > 0)) continue;
        const double* arriving = of_shell + plane.site * size;
        const double* content = orbits.content(e, plane.site);
        for (int axis = 0; axis < orbits.fluxes.directions; ++axis) {
          const int i = (1 + axis) * spatial_size;
          sample.moments.momentum_flux[axis] += node.states * node.window * node.speed * node.momentum *
                                                (arriving[i] - content[i] * arriving[0] / content[0]) /
                                                plane.area;
        }
      }
      sample.moments.local = at_face.local;
      samples.push_back(sample);
    }
  }
  return samples;
}

}  // namespace fermiflux::rays

#include "fermiflux/rays/measurement.hpp"

#include <array>

#include "fermiflux/mesh/slope_stencil.hpp"
#include "fermiflux/physics/surfaces/fermi_surface.hpp"

namespace fermiflux::rays {
namespace {

/// The means of the shift and of s times the shift, over a cell and all directions of one shell.
using Means = std::array<double, 4>;

/// Equation (12). A cell that no ray of the shell crosses takes the rays of the nearest that they do.
Means means_in(const Orbits& orbits, const Basis& tests, int shell, const double* integrals, int cell) {
  const int size = 1 + orbits.fluxes.directions;
  Means sums{}, content{};
  const auto add = [&](int other) {
    const int site = orbits.billiard.sites.first_cell + other;
    for (int i = 0; i < size; ++i) {
      sums[i] += integrals[site * orbits.fluxes.size() + std::size_t{spatial_size} * i];
      content[i] += orbits.content(shell, site, tests)[std::size_t{spatial_size} * i];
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

/// The sum of p p over the Fermi window.
Matrix3 inertia_of(const EnergyShells& energies, int axes) {
  Matrix3 inertia{};
  for (std::size_t e = 0; e < energies.nodes.size(); ++e) {
    const EnergyNode<double>& node = energies.nodes[e];
    const Matrix3 shape =
        energies.surfaces.empty() ? identity3 : energies.surfaces[e].surface->momentum_square();
    const double weight = node.states * node.window * node.momentum * node.momentum /
                          (energies.surfaces.empty() ? axes : trace(shape));
    for (int axis = 0; axis < axes; ++axis) inertia[axis] = inertia[axis] + weight * shape[axis];
  }
  return inertia;
}

/// Adds a shell's part in the moments, and in the equilibrium that has the same particles, energy and
/// momentum.
struct ShellAdder {
  const EnergyShells& energies;
  int momentum_axes;
  double all_states = energies.thermal_states();
  double variance =
      energies.thermal_sum([](const EnergyNode<double>& node) { return node.energy * node.energy; });
  Matrix3 lightness = inverse_where_defined(inertia_of(energies, momentum_axes));

  void operator()(CellMoments& moments, const EnergyNode<double>& node, double share, const Means& means,
                  const Means& momenta) const {
    const double states = share * node.states * node.window;
    moments.particles += states * means[0];
    moments.local.chemical += states * means[0] / all_states;
    if (variance > 0) moments.local.thermal += states * node.energy * means[0] / variance;
    for (int axis = 0; axis < 3; ++axis) {
      moments.particle_flux[axis] += states * node.speed * means[1 + axis];
      moments.energy_flux[axis] += states * node.speed * node.energy * means[1 + axis];
      moments.local.drift[axis] +=
          states * node.momentum * dot(lightness[axis], {momenta[1], momenta[2], momenta[3]});
    }
  }
};

struct WallReader {
  const EnergyShells& energies;
  const Orbits& orbits;
  const FinalSweep& swept;
  int part;
  ShellAdder add_shell{energies, orbits.billiard.momentum_axes};
  int shells = static_cast<int>(energies.nodes.size());

  /// The place of a shell's site 0 in ShellValues, in sites.
  [[nodiscard]] std::size_t first_site(int shell) const {
    return (static_cast<std::size_t>(shell) * orbits.parts + part) * orbits.billiard.sites.count;
  }

  /// A mirror has no site and feels no shear. It makes no layer of its own, so the cells can be extrapolated
  /// to it.
  [[nodiscard]] WallMoments on_mirror(const Face& face) const {
    const Mesh& mesh = orbits.billiard.mesh;
    const std::vector<SlopeStencil> slopes = SlopeStencils(mesh).of(face.cells[0]);
    CellMoments at_face;
    for (int e = 0; e < shells; ++e) {
      const double* integrals = &swept.momenta()[first_site(e) * orbits.fluxes.size()];
      const auto add = [&](int cell, double share) {
        const Means means = means_in(orbits, orbits.momenta, e, integrals, cell);
        add_shell(at_face, energies.nodes[e], share, means, means);
      };
      double own_share = 1;
      for (int axis = 0; axis < mesh.dimension; ++axis) {
        for (const StencilTerm& term : slopes[axis].central) {
          const double share = term.weight * face.offsets[0][axis];
          add(term.cell, share);
          own_share -= share;
        }
      }
      add(face.cells[0], own_share);
    }
    WallMoments moments;
    moments.local = at_face.local;
    return moments;
  }

  [[nodiscard]] WallMoments on_rough_wall(const Plane& plane) const {
    WallMoments moments;
    CellMoments at_face;
    for (int e = 0; e < shells; ++e) {
      const EnergyNode<double>& node = energies.nodes[e];
      const std::size_t site = first_site(e) + plane.site;
      const double* excess = &swept.at_walls[site * orbits.fluxes.size()];
      const double* arriving = &swept.momenta()[site * orbits.fluxes.size()];
      const double* content = orbits.content(e, plane.site, orbits.momenta);
      Means means{swept.sources[site * orbits.basis.size()] + excess[0] / plane.area};
      for (int axis = 0; axis < orbits.fluxes.directions && content[0] > 0; ++axis) {
        const int i = (1 + axis) * spatial_size;
        means[1 + axis] = excess[i] / plane.area;
        // What a wall scatters leaves with no momentum along it.
        moments.momentum_flux[axis] += node.states * node.window * node.speed * node.momentum *
                                       (arriving[i] - content[i] * arriving[0] / content[0]) / plane.area;
      }
      add_shell(at_face, node, 1, means, means);
    }
    moments.local = at_face.local;
    return moments;
  }
};

}  // namespace

std::vector<CellMoments> cell_moments(const Case& problem, const Resolution& resolution,
                                      const EnergyShells& energies, const Orbits& orbits,
                                      const FinalSweep& swept, int part) {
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
      const auto means = [&](const Basis& tests, const ShellValues& integrals) {
        return means_in(orbits, tests, static_cast<int>(e), &integrals[(e * orbits.parts + part) * stride],
                        cell);
      };
      add_shell(moments[parent], energies.nodes[e], mesh.volumes[cell] / volumes[parent],
                means(orbits.fluxes, swept.integrals), means(orbits.momenta, swept.momenta()));
    }
  }
  return moments;
}

std::vector<WallSample> wall_samples(const EnergyShells& energies, const Orbits& orbits,
                                     const FinalSweep& swept, int part) {
  const Billiard& billiard = orbits.billiard;
  const Mesh& mesh = billiard.mesh;
  const WallReader reader{energies, orbits, swept, part};
  std::vector<WallSample> samples;
  for (std::size_t p = 0; p < billiard.planes.size(); ++p) {
    const Face& face = mesh.faces[mesh.sides[p].face];
    if (face.boundary < billiard.sites.first_wall) continue;
    const Plane& plane = billiard.planes[p];
    samples.push_back({face.boundary - billiard.sites.first_wall, face.area,
                       mesh.centres[face.cells[0]] + face.offsets[0], face.normal,
                       plane.site == no_site ? reader.on_mirror(face) : reader.on_rough_wall(plane)});
  }
  return samples;
}

}  // namespace fermiflux::rays

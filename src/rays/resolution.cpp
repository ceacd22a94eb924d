#include "fermiflux/rays/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fermiflux/mesh/box.hpp"
#include "fermiflux/mesh/refinement.hpp"
#include "fermiflux/physics/media.hpp"
#include "fermiflux/rays/harmonic_basis.hpp"
#include "fermiflux/rays/ray_groups.hpp"
#include "fermiflux/rays/sweep.hpp"
#include "fermiflux/runtime/machine.hpp"

namespace fermiflux::rays {
namespace {

/// Halving stops here, unless the user's mesh is finer.
constexpr std::int64_t most_cells = 1 << 17;

/// The equilibria are linear in a cell, and change over the device's width and each of the paths.
double widest_allowed(const Case& problem, const Extent& extent, const PathLengths& paths) {
  const int dimension = extent.dimension;
  double across = std::array{32, 6, 3}[dimension - 1];
  // Halving a file's 3D cells takes eight times the steps, so a few wide ones are no reason for it.
  if (problem.mesh_file && dimension == 3)
    across = std::max(1.0, across * extent.mean_cell() / extent.widest_cell);
  const double per_path = std::array{8, 1, 1}[dimension - 1];
  return std::min(extent.width / across, paths.shortest() / per_path);
}

void halve_box(const Box& box, double allowed, Resolution& resolution) {
  Vector3 widths{};
  const auto halve = [&](std::size_t axis) {
    ++resolution.halvings[axis];
    resolution.cells *= 2;
    widths[axis] /= 2;
  };
  for (int axis = 0; axis < box.dimension; ++axis) {
    const int middle = box.cells[axis] / 2;
    widths[axis] = cell_edge(box, axis, middle + 1) - cell_edge(box, axis, middle);
    // One cell has no faces across a periodic axis.
    if (box.periodic[axis] && box.cells[axis] == 1) halve(axis);
  }
  for (;;) {
    const auto* widest = std::max_element(widths.begin(), widths.end());
    resolution.widest_cell = *widest;
    if (*widest <= allowed * (1 + 1e-9) || 2 * resolution.cells > most_cells) return;
    halve(widest - widths.begin());
  }
}

/// A cell as long as a period has no faces across it.
bool lacks_faces(const Mesh& mesh) {
  std::size_t sides = 0;
  for (const Shape shape : mesh.shapes) sides += face_count(shape);
  return mesh.sides.size() < sides;
}

void halve_elements(const Mesh& mesh, double allowed, Resolution& resolution) {
  if (std::count(mesh.shapes.begin(), mesh.shapes.end(), Shape::pyramid) > 0) return;
  if (lacks_faces(mesh)) allowed = std::min(allowed, 0.9 * resolution.widest_cell);
  while (resolution.widest_cell > allowed && (resolution.cells << mesh.dimension <= most_cells ||
                                              (resolution.halvings[0] == 0 && lacks_faces(mesh)))) {
    for (int& count : resolution.halvings) ++count;
    resolution.cells <<= mesh.dimension;
    resolution.widest_cell /= 2;
  }
}

/// The share of the boundary that contacts take.
double contact_share(const Extent& extent) {
  const double openings = std::accumulate(extent.contact_areas.begin(), extent.contact_areas.end(), 0.0);
  return openings * extent.width / (2 * extent.volume);
}

/// How often a carrier is mirrored before it scatters or leaves, if no wall is quite diffuse.
double reflections(const Case& problem, const Extent& extent, const PathLengths& paths) {
  double specularity = 1;
  for (const Wall& wall : problem.walls) specularity = std::min(specularity, wall.specularity);
  return 1 / (1 - specularity + contact_share(extent) + extent.width / paths.free_path);
}

/// Rays join the sites in an uneven network, which conducts less than its mean. The share that it loses is
/// this fitted number over the steps in a cell. It is largest where rays end on walls, and so arrive at
/// random.
double steps_lost_per_cell(const Case& problem, const Extent& extent) {
  const std::array between_mirrors{0.0, 0.0, 4.0}, between_diffuse_walls{0.0, 3.0, 13.0};
  const auto& lost = all_reflect(problem.walls) ? between_mirrors : between_diffuse_walls;
  return lost[extent.dimension - 1] * std::max(0.0, 1 - contact_share(extent));
}

double least_steps(const Case& problem, const Extent& extent, const PathLengths& paths, bool is_refracted) {
  // The more dimensions the seeds have to fill, the more of them it takes.
  const bool is_solid = problem.material.dimension == 3;
  const double steps = is_solid ? std::array{1.2e6, 2.4e6, 6e6}[extent.dimension - 1] : 0.6e6;
  // Each energy of a file has rays of its own, and a uniform sheet needs few.
  if (!is_solid && problem.material.has_band_file() && extent.dimension == 1 && !extent.is_obstructed[0] &&
      paths.radius == infinity)
    return steps / 4;
  if (is_solid && problem.material.is_anisotropic()) {
    // Facets are sown by their states, not by their flux, so a wall's rays differ in weight.
    const double in_film =
        problem.material.has_band_file() || paths.radius < infinity || is_refracted ? 2 : 0.5;
    return steps * std::array{in_film, 3.0, 2.0}[extent.dimension - 1];
  }
  // Straight flights across a film depend on one angle only, and helices between mirrors on two and a
  // position.
  if (extent.dimension == 1 && is_solid)
    return steps * (paths.radius == infinity ? 0.4 : never_ends_rays(problem) ? 4 : 1);
  // In a rough channel wider than the orbit, no orbit grazes the far wall, so f has no jump between
  // directions.
  if (extent.dimension == 1 && 2 * paths.radius < extent.width && !never_ends_rays(problem)) return steps / 2;
  // Between the smooth holes of a lattice, or in a smooth cavity with narrow openings, most orbits are
  // chaotic. They sample phase space no better than chance.
  if (is_solid || !extent.is_obstructed[0] || !extent.is_obstructed[1]) return steps;
  return steps *
         (never_ends_rays(problem) ? 4 : std::clamp(reflections(problem, extent, paths) / 3, 1.0, 12.0));
}

/// Each choice at a cut or a contact is one more dimension for the seeds to fill, and each step of a profile
/// one more jump in what they carry.
double steps_for_choices(const Case& problem, bool has_media) {
  if (!has_branching_rays(problem, has_media)) return 1;
  const auto is_partial = [](const Interface& interface) {
    return (interface.transmission > 0 && interface.transmission < 1) ||
           (interface.specularity > 0 && interface.specularity < 1);
  };
  const bool chooses = any_reflects(problem.contacts) ||
                       std::any_of(problem.interfaces.begin(), problem.interfaces.end(), is_partial);
  return chooses ? std::array{4, 2, 1}[problem.mesh.dimension - 1] : problem.profiles.empty() ? 1 : 2;
}

PathLengths paths_in(const Case& problem, const EnergyShells& shells) {
  const double speed = shells.thermal_mean([](const EnergyNode<double>& node) { return node.speed; });
  return {speed / shells.thermal_mean(total_rate), speed / shells.mean_cyclotron_frequency(),
          problem.solver.mode == Mode::harmonic ? speed / (2 * pi * problem.solver.frequency) : infinity};
}

/// Roughly, as the faces are not yet known.
void plan_storage(const Case& problem, const Spectrum& spectrum, int ranks, Resolution& resolution) {
  const EnergyShells& shells = spectrum.media[0].energies;
  const auto cells = static_cast<double>(resolution.cells),
             energies = static_cast<double>(shells.nodes.size());
  const int dimension = problem.mesh.dimension;
  const double parts = problem.solver.mode == Mode::harmonic ? 2 : 1;
  const double orbits = static_cast<double>(ray_groups(spectrum).size()) * spectrum.bands;
  const bool has_drift = spectrum.has_mc_collisions() || has_harmonic_rates(problem.material);
  const double waves = 2 * HarmonicBasis(shells).count;
  const double isotropic = problem.material.temperature > 0 ? 2 : 1;
  const double terms = has_drift ? 2 * isotropic + problem.material.dimension + waves * energies : isotropic;
  const double walls = 2 * dimension * std::pow(cells, 1 - 1.0 / dimension);
  resolution.unknowns = std::llround(cells * terms * (1 + dimension) + walls * energies * dimension);

  const double vector = sizeof(double) * spatial_size * parts * (cells * terms + walls * energies);
  resolution.history = static_cast<int>(std::clamp(1e9 / vector, 20.0, 200.0));
  const std::optional<DeviceMemory> device = device_memory();
  resolution.step_bytes = (device ? device->bytes : host_memory() / ranks) / 4;
  // Narrow contacts and trapped orbits add steps.
  const bool is_all_trapped = dimension > 1 && never_ends_rays(problem);
  const double steps = (is_all_trapped                                             ? 10
                        : spectrum.media.size() > 1 || !problem.interfaces.empty() ? 6
                                                                                   : 3) *
                       orbits * resolution.steps / ranks;
  const double basis = spatial_size * (has_drift ? 1 + problem.material.dimension + waves : 1);
  const double shell_values = sizeof(double) * parts * energies * basis * (cells + walls);
  const double tallies = 8 * sizeof(double) * parts * (4 + waves) * spatial_size * (cells + walls);
  constexpr double program = 60e6, geometry_per_cell = 2000, rays_per_step = 5;
  resolution.array_bytes =
      std::min(resolution.step_bytes,
               steps * (sizeof(Step) + (shells.surfaces.empty() ? 0 : sizeof(StepDetail))) / lanes) +
      rays_per_step * steps + 2 * shell_values + tallies + cells * geometry_per_cell / 4;
  resolution.host_bytes = program +
                          cells * (geometry_per_cell + sizeof(double) * (orbits + 2) * basis * basis) +
                          3 * shell_values + (resolution.history + 10) * vector;
}

}  // namespace

PathLengths path_lengths(const Case& problem, const EnergyShells& shells, const Media* media) {
  if (media == nullptr) return paths_in(problem, shells);
  PathLengths least;
  for (const EnergyShells& own : media->shells) {
    const PathLengths paths = paths_in(problem, own);
    least = {std::min(least.free_path, paths.free_path), std::min(least.radius, paths.radius),
             std::min(least.radian, paths.radian)};
  }
  return least;
}

bool never_ends_rays(const Case& problem) {
  const auto keeps_them = [](const Interface& interface) { return interface.specularity > 0.99; };
  return problem.contacts.empty() && all_reflect(problem.walls) &&
         std::all_of(problem.interfaces.begin(), problem.interfaces.end(), keeps_them);
}

bool refracts(const Media* media) {
  return media != nullptr &&
         std::any_of(media->list.begin(), media->list.end(), [media](const Medium& medium) {
           return !have_same_states(medium.material, media->list.front().material);
         });
}

Resolution choose_resolution(const Case& problem, const Extent& extent, const EnergyShells& shells,
                             const Media* media, int ranks) {
  Resolution resolution{extent.width, {}, extent.cells, extent.widest_cell};
  const double density = problem.solver.ray_density;
  const PathLengths paths = path_lengths(problem, shells, media);
  // Across a film, the directions converge more slowly than the cells.
  const int root = extent.dimension > 1 ? extent.dimension : density > 1 ? 4 : 2;
  const double allowed = widest_allowed(problem, extent, paths) / std::pow(density, 1.0 / root);
  if (problem.mesh_file) {
    const std::shared_ptr<const Mesh> mesh = extent.mesh.of(problem);
    halve_elements(*mesh, allowed, resolution);
    if (resolution.cells == extent.cells) resolution.mesh = mesh;
  } else {
    halve_box(problem.mesh, allowed, resolution);
  }
  constexpr double most_bias = 0.0075;
  const double lost = steps_lost_per_cell(problem, extent);
  const double steps_per_cell = std::max(200.0, lost / most_bias);
  // A ray takes more steps on a finer mesh, which must not leave fewer rays.
  const double cells_across = std::pow(extent.cells, 1.0 / extent.dimension);
  const double fineness = std::max(1.0, cells_across / (extent.dimension == 3 ? 12 : 40));
  // A higher density narrows the cells, and must still give each more steps.
  const auto cells = static_cast<double>(resolution.cells);
  const double halved = steps_per_cell * cells * std::min(density, std::sqrt(density));
  resolution.steps =
      std::max(density * std::max(fineness * least_steps(problem, extent, paths, refracts(media)),
                                  steps_per_cell * static_cast<double>(extent.cells)),
               halved);
  resolution.steps *= steps_for_choices(problem, media != nullptr);
  resolution.sampling_bias = lost * cells / resolution.steps;
  plan_storage(problem, Spectrum(problem, shells, media, extent.width), ranks, resolution);
  return resolution;
}

Case refined(Case problem, const Resolution& resolution) {
  problem.profiles.clear();
  if (problem.mesh_file) {
    std::shared_ptr<const ElementMesh>& elements = problem.mesh_file->elements;
    for (int i = 0; i < resolution.halvings[0]; ++i)
      elements = std::make_shared<ElementMesh>(refine_uniformly(*elements));
    return problem;
  }
  Box& box = problem.mesh;
  // A span ends on an edge of the user's cells.
  const auto snap = [&box](Placement& placement) {
    for (std::size_t i = 0; i < placement.span.size(); ++i) {
      const int axis = axis_of_interval(placement.sides[0], i);
      for (double& end : placement.span[i]) end = cell_edge(box, axis, cells_below(box, axis, end));
    }
  };
  for (Contact& contact : problem.contacts) snap(contact.placement);
  for (Wall& wall : problem.walls) snap(wall.placement);
  for (int axis = 0; axis < box.dimension; ++axis) box.cells[axis] <<= resolution.halvings[axis];
  return problem;
}

int parent_cell(const Case& problem, const Resolution& resolution, int cell) {
  const Box& box = problem.mesh;
  if (problem.mesh_file) return cell >> (box.dimension * resolution.halvings[0]);
  int parent = 0;
  for (int axis = 0, stride = 1; axis < box.dimension; stride *= box.cells[axis++]) {
    const int count = box.cells[axis] << resolution.halvings[axis];
    parent += stride * (cell % count >> resolution.halvings[axis]);
    cell /= count;
  }
  return parent;
}

}  // namespace fermiflux::rays

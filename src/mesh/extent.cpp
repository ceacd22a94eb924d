#include "fermiflux/mesh/extent.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/mesh/box.hpp"
#include "fermiflux/mesh/box_boundaries.hpp"
#include "fermiflux/mesh/interpolation.hpp"
#include "fermiflux/mesh/unstructured.hpp"

namespace fermiflux {
namespace {

Extent extent_of_box(const Case& problem) {
  const Box& box = problem.mesh;
  const BoxBoundaries boundaries(problem);
  Extent extent;
  extent.dimension = box.dimension;
  extent.cells = std::int64_t{box.cells[0]} * box.cells[1] * box.cells[2];
  extent.volume = 1;
  double bounded = infinity;
  double any = infinity;
  Vector3 inverse_widths{};
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double size = box.size[axis];
    extent.counts[axis] = box.cells[axis];
    extent.volume *= size;
    extent.length = std::max(extent.length, size);
    extent.widest_cell = std::max(extent.widest_cell, size / box.cells[axis]);
    inverse_widths[axis] = 1 / smallest_width(box, axis);
    any = std::min(any, size);
    extent.is_obstructed[axis] = !box.periodic[axis];
    if (!box.periodic[axis]) bounded = std::min(bounded, size);
  }
  std::sort(extent.counts.begin(), extent.counts.end());
  extent.width = std::isfinite(bounded) ? bounded : any;
  extent.crossing = norm(inverse_widths);
  for (int contact = 0; contact < static_cast<int>(problem.contacts.size()); ++contact)
    extent.contact_areas.push_back(boundaries.area_of(contact));
  extent.warnings = boundaries.warnings();
  if (is_divided(problem)) extent.mesh = MeshCache(make_box_mesh(problem));
  return extent;
}

/// Any direction leaves by some set of the faces, and crosses them fastest along the sum of their areas.
double crossing_of(const Mesh& mesh, int cell) {
  std::vector<Vector3> sums{{}};
  double largest = 0;
  for (const FaceSide& side : mesh.sides_of(cell)) {
    const Vector3 area = mesh.faces[side.face].area * mesh.outward_normal(side);
    for (std::size_t i = sums.size(); i-- > 0;)
      largest = std::max(largest, norm(sums.emplace_back(sums[i] + area)));
  }
  // A cell that spans a period has no faces across it. They count all the same, as on a box.
  double crossing = largest / mesh.volumes[cell];
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const auto is_along = [&](const Vector3& sum) { return std::abs(sum[axis]) <= 1e-9 * largest; };
    if (mesh.periods[axis] > 0 && std::all_of(sums.begin(), sums.end(), is_along))
      crossing = std::hypot(crossing, 1 / mesh.periods[axis]);
  }
  return crossing;
}

Extent extent_of_file(const Case& problem) {
  Extent extent;
  extent.mesh = MeshCache(make_unstructured_mesh(problem, &extent.warnings));
  const std::shared_ptr<const Mesh> built = extent.mesh.of(problem);
  const Mesh& mesh = *built;
  for (const Probe& probe : problem.probes) interpolation_weights(problem, mesh, probe);

  const int dimension = extent.dimension = mesh.dimension;
  extent.cells = mesh.cell_count();
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    extent.volume += mesh.volumes[cell];
    extent.widest_cell = std::max(extent.widest_cell, std::pow(mesh.volumes[cell], 1.0 / dimension));
    extent.crossing = std::max(extent.crossing, crossing_of(mesh, cell));
    extent.stencil_depth += (mesh.slope_rings[cell] - 1.0) / mesh.cell_count();
  }
  extent.contact_areas.resize(problem.contacts.size());
  double surface = 0;
  for (const Face& face : mesh.faces) {
    if (face.boundary < 0 || face.cut != no_cut) continue;
    surface += face.area;
    for (int axis = 0; axis < dimension; ++axis)
      extent.is_obstructed[axis] = extent.is_obstructed[axis] || std::abs(face.normal[axis]) > 1e-9;
    if (face.boundary < static_cast<int>(problem.contacts.size()))
      extent.contact_areas[face.boundary] += face.area;
  }

  // A long channel or a wide film gives its width. The length allows for a channel that winds.
  const Vector3& size = problem.mesh.size;
  extent.width =
      surface > 0 ? 2 * extent.volume / surface : *std::min_element(size.begin(), size.begin() + dimension);
  const double longest_side = *std::max_element(size.begin(), size.begin() + dimension);
  extent.length = std::max(
      longest_side, extent.volume / (dimension * extent.width * std::pow(longest_side, dimension - 2)));

  const auto cells = static_cast<double>(extent.cells);
  const double across =
      std::clamp(dimension * extent.width / extent.mean_cell(), 1.0, std::pow(cells, 1.0 / dimension));
  extent.counts = {dimension == 3 ? across : 1, across, cells / std::pow(across, dimension - 1)};
  return extent;
}

}  // namespace

Extent measure_extent(const Case& problem) {
  return problem.mesh_file ? extent_of_file(problem) : extent_of_box(problem);
}

}  // namespace fermiflux

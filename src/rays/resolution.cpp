#include "fermiflux/rays/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "fermiflux/mesh/box.hpp"
#include "fermiflux/mesh/refinement.hpp"
#include "fermiflux/rays/steps.hpp"

namespace fermiflux::rays {
namespace {

double knob(const char* name, double value) {
  const char* text = std::getenv(name);
  return text ? std::atof(text) : value;
}

/// Halving stops here, unless the user's mesh is finer.
constexpr std::int64_t most_cells = 1 << 17;

/// The equilibria are linear in a cell, and change over the device's width, the free path and the orbit.
double widest_allowed(int dimension, double width, const PathLengths& paths) {
  const double across = std::array{32, 6, 3}[dimension - 1];
  const double per_path = std::array{8, 1, 1}[dimension - 1];
  return knob("RH", 1) * std::min(width / across, std::min(paths.free_path, paths.radius) / per_path);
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

void halve_elements(const ElementMesh& mesh, double allowed, Resolution& resolution) {
  const auto is_pyramid = [](const Element& element) { return element.shape == Shape::pyramid; };
  if (std::any_of(mesh.cells.begin(), mesh.cells.end(), is_pyramid)) return;
  while (resolution.widest_cell > allowed && resolution.cells << mesh.dimension <= most_cells) {
    for (int& count : resolution.halvings) ++count;
    resolution.cells <<= mesh.dimension;
    resolution.widest_cell /= 2;
  }
}

}  // namespace

PathLengths path_lengths(const EnergyShells& shells) {
  const double speed = shells.thermal_mean([](const EnergyNode<double>& node) { return node.speed; });
  return {speed / shells.thermal_mean(total_rate), speed / shells.mean_cyclotron_frequency()};
}

Resolution choose_resolution(const Case& problem, const Extent& extent, const EnergyShells& shells,
                             int ranks) {
  Resolution resolution{extent.width, {}, extent.cells, extent.widest_cell};
  const double allowed = widest_allowed(extent.dimension, extent.width, path_lengths(shells));
  if (problem.mesh_file) {
    halve_elements(*problem.mesh_file->elements, allowed, resolution);
  } else {
    halve_box(problem.mesh, allowed, resolution);
  }
  const auto cells = static_cast<double>(resolution.cells);
  constexpr double least_steps = 600e3;
  constexpr double steps_per_cell = 200;
  resolution.steps = knob("RD", 1) * std::max(least_steps, steps_per_cell * cells);
  resolution.step_bytes = 2e9;
  resolution.history = 500;
  resolution.bytes = resolution.steps / ranks * sizeof(Step) / lanes;
  return resolution;
}

Case refined(Case problem, const Resolution& resolution) {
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

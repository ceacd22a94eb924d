#include "fermiflux/solvers/implicit_plan.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/runtime/machine.hpp"

namespace fermiflux {
namespace {

/// Of the factors, with the matrix and the work space.
constexpr double bytes_per_entry = 14;

/// As many as slow_modes() yields at most.
double most_modes(const Case& problem, const EnergyShells& shells) {
  const int axes = direction_options(problem).active_axes;
  const int shapes = shells.nodes.size() > 1 ? 2 : 1;
  const bool is_fluid = shells.thermal_sum([](const EnergyNode<double>& node) { return node.mc_rate; }) > 0;
  return shapes * (1 + axes) +
         (is_fluid ? std::min(5, problem.mesh.dimension * axes - problem.mesh.dimension / 2 * 2) : 0);
}

/// Nested dissection: the widest separator is dense, and each further level adds as much in 2D, and less in
/// 3D.
double factor_entries(const Extent& extent, double modes, int cells_per_patch) {
  const std::array<double, 3>& counts = extent.counts;
  const double side = std::pow(cells_per_patch, 1.0 / extent.dimension);
  const double unknowns = counts[0] * counts[1] * counts[2] / cells_per_patch * modes *
                          (cells_per_patch > 1 ? 1 + extent.dimension : 1);
  // The stencil reaches two cells, or one patch.
  const double thickness = modes * (cells_per_patch > 1 ? 1 + extent.dimension : extent.stencil_depth);
  const double across = std::max(1.0, counts[0] / side);
  const double along = std::max(1.0, counts[1] / side);
  return unknowns * thickness * across * (4 + 12 * std::log2(along / across + (across > 1 ? 1 : 0)));
}

int choose_patch(const Extent& extent, const EnergyShells& shells, double modes, int parts) {
  const auto cells_in = [&](int side) {
    return static_cast<int>(std::lround(std::pow(side, extent.dimension)));
  };
  const auto entries = [&](int side) { return factor_entries(extent, modes, cells_in(side)); };
  // The sweep sees to what is finer than two mean free paths, so patches up to that size cost few iterations.
  const double free_path = shells.thermal_sum([](const EnergyNode<double>& node) { return node.speed; }) /
                           shells.thermal_sum(total_rate);
  int side = static_cast<int>(std::clamp(2 * free_path / extent.widest_cell, 1.0, 4.0));
  constexpr double cheap = 4e6;
  if (entries(1) < cheap || entries(side) > entries(1)) side = 1;
  // Larger ones are a last resort. In 3D the factors run out of time before they run out of memory.
  const double affordable =
      std::min(host_memory() / 4 / bytes_per_entry, extent.dimension == 3 ? 8e7 : 8e8) / parts;
  while (entries(side) > affordable) ++side;
  return cells_in(side);
}

}  // namespace

ImplicitPlan make_implicit_plan(const Plan& plan, const EnergyShells& shells, int ranks) {
  const Case& problem = plan.problem;
  ImplicitPlan implicit;
  implicit.parts = problem.solver.mode == Mode::harmonic ? 2 : 1;

  // A pass follows one reflection, and an electron makes about one for each width that it flies.
  const double knudsen = largest_knudsen_number(plan.knudsen);
  const bool reflects = !problem.walls.empty() || ranks > 1;
  implicit.sweep_passes = reflects && knudsen > 0.15 ? static_cast<int>(std::min(4.0, 2.5 + knudsen)) : 1;

  if (problem.drive.magnetic_field.value_or(0) != 0)
    implicit.sweep_passes = std::max(implicit.sweep_passes, 2);

  constexpr double history_bytes = 2e9;
  const double vector_bytes = 8.0 * implicit.parts * static_cast<double>(plan.unknowns) / ranks;
  implicit.history = static_cast<int>(std::clamp<double>(history_bytes / vector_bytes, least_history, 60));

  implicit.modes = most_modes(problem, shells);
  implicit.cells_per_patch = choose_patch(plan.extent, shells, implicit.modes, implicit.parts);
  implicit.factor_bytes = bytes_per_entry * implicit.parts *
                          factor_entries(plan.extent, implicit.modes, implicit.cells_per_patch);
  return implicit;
}

}  // namespace fermiflux

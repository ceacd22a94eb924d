#include "fermiflux/solvers/implicit/modes.hpp"

#include <algorithm>

#include "fermiflux/physics/harmonics.hpp"

namespace fermiflux {
namespace {

/// The shift of f that a mode stands for. The last three are the responses to gradients of the first three.
double mode_shift(const SlowMode& mode, const KineticModel& model, const MomentumNode& node, double length) {
  const EnergyNode<double>& shell = model.space.shells.nodes[node.shell];
  const double free_time =
      1 / (summed_rate(model.regions[0], node) + shell.elastic_rate + shell.speed / length);
  const double trace =
      mode.axis == mode.second_axis ? shell.speed * shell.momentum / model.space.dimension : 0;
  switch (mode.kind) {
    case SlowMode::Kind::density:
      return 1;
    case SlowMode::Kind::energy:
      return node.energy;
    case SlowMode::Kind::momentum:
      return node.momentum[mode.axis];
    case SlowMode::Kind::current:
      return free_time * node.velocity[mode.axis];
    case SlowMode::Kind::heat_current:
      return free_time * node.velocity[mode.axis] * node.energy;
    case SlowMode::Kind::harmonic:
      return std::cos(mode.axis * std::atan2(node.velocity[1], node.velocity[0]) - mode.second_axis * pi / 2);
    default:
      return free_time * (node.velocity[mode.axis] * node.momentum[mode.second_axis] - trace);
  }
}

}  // namespace

std::vector<SlowMode> slow_modes(const KineticModel& model, int mesh_dimension) {
  using Kind = SlowMode::Kind;
  const int axes = model.space.active_axes;
  const bool is_fluid = model.is_fluid();
  std::vector<SlowMode> modes{{Kind::density}, {Kind::energy}};
  for (int axis = 0; is_fluid && axis < axes; ++axis) modes.push_back({Kind::momentum, axis});
  for (int axis = 0; axis < axes; ++axis) {
    modes.push_back({Kind::current, axis});
    modes.push_back({Kind::heat_current, axis});
  }
  for (int axis = 0; is_fluid && axis < mesh_dimension; ++axis) {
    for (int second = axis; second < axes; ++second) {
      // A stress has no trace, so the last diagonal one follows from the others.
      if (axis != second || axis + 1 < model.space.dimension) modes.push_back({Kind::stress, axis, second});
    }
  }
  for (int order = is_fluid ? 3 : 2; order <= highest_coarse_harmonic(model.space.shells); ++order)
    modes.insert(modes.end(), {{Kind::harmonic, order, 0}, {Kind::harmonic, order, 1}});
  return modes;
}

ModeBasis::ModeBasis(const Discretisation& discretisation, const std::vector<SlowMode>& wanted, double length,
                     double dependence_tolerance)
    : cells_(discretisation.part.owned), team_size_(discretisation.grid.team_size) {
  const KineticModel& model = *discretisation.model;
  const std::vector<MomentumNode>& nodes = model.space.nodes;
  const double states = discretisation.shells().thermal_states();
  const NodeValues weights =
      model.space.tabulate([&](const MomentumNode& node) { return node.states / states * node.window; });
  std::vector<NodeValues> shapes;
  for (const SlowMode& mode : wanted) {
    const auto shift = [&](const MomentumNode& node) { return mode_shift(mode, model, node, length); };
    if (extend_basis(shapes, model.space.tabulate(shift), weights, dependence_tolerance))
      modes_.push_back(mode);
  }
  std::vector<NodeValues> tests = shapes;
  for (std::size_t m = 0; m < shapes.size(); ++m) {
    for (std::size_t n = 0; n < nodes.size(); ++n)
      shapes[m][n] *= nodes[n].window, tests[m][n] *= nodes[n].states / states;
  }
  shapes_on_host_ = shapes;
  shapes_ = discretisation.to_rows("mode shapes", shapes);
  tests_ = discretisation.to_rows("mode tests", tests);
}

void ModeBasis::magnify_density(double factor) { combine(tests_, factor, tests_, 0, tests_, 1); }

void ModeBasis::project(const PackRows& f, Array<double>& amplitudes) const {
  fermiflux::project(f, tests_, amplitudes, team_size_);
}

std::vector<double> ModeBasis::amplitudes_of(const PackRows& f) const {
  Array<double> amplitudes = allocate();
  project(f, amplitudes);
  return to_host(amplitudes);
}

void ModeBasis::add(const Array<double>& amplitudes, PackRows& f, Former former) const {
  add_shapes(f, shapes_, amplitudes, team_size_, former);
}

}  // namespace fermiflux

#include "fermiflux/solvers/implicit/modes.hpp"

#include <cmath>
#include <numeric>

namespace fermiflux {

struct ProjectKernel {
  PackRows f, tests;
  Array<double> amplitudes;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int cell = team.league_rank();
    for (int mode = 0; mode < tests.extent_int(0); ++mode) {
      Pack sum{};
      for_columns(team, f.extent_int(1),
                  [&](int c) FERMIFLUX_INLINE_LAMBDA { sum += tests(mode, c) * f(cell, c); });
      const double total = team_sum(team, sum);
      if (team.team_rank() == 0)
        in_one_lane(team, [&] { amplitudes(cell * tests.extent(0) + mode) = total; });
    }
  }
};

struct ExpandKernel {
  PackRows f, shapes;
  Array<double> amplitudes;
  double kept;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int cell = team.league_rank();
    const double* mine = &amplitudes(cell * shapes.extent(0));
    for_columns(team, f.extent_int(1), [&](int c) FERMIFLUX_INLINE_LAMBDA {
      Pack sum{};
      for (int mode = 0; mode < shapes.extent_int(0); ++mode) sum += mine[mode] * shapes(mode, c);
      f(cell, c) = kept * f(cell, c) + sum;
    });
  }
};

namespace {

/// The shift of f that a mode stands for. The last three are the responses to gradients of the first three.
double mode_shift(const SlowMode& mode, const EnergyNode<double>& node, const double (&s)[3], double length) {
  const double free_path = node.speed / (total_rate(node) + node.speed / length);
  switch (mode.kind) {
    case SlowMode::Kind::density:
      return 1;
    case SlowMode::Kind::energy:
      return node.energy;
    case SlowMode::Kind::momentum:
      return node.momentum * s[mode.axis];
    case SlowMode::Kind::current:
      return free_path * s[mode.axis];
    case SlowMode::Kind::heat_current:
      return free_path * node.energy * s[mode.axis];
    default:
      return free_path * node.momentum * s[mode.axis] * s[mode.second_axis];
  }
}

}  // namespace

std::vector<SlowMode> slow_modes(const Dugks& dugks) {
  using Kind = SlowMode::Kind;
  const int axes = dugks.grid().angles.active_axes;
  const bool is_fluid = dugks.scheme().model.drift_axes > 0;
  std::vector<SlowMode> modes{{Kind::density}, {Kind::energy}};
  for (int axis = 0; axis < axes; ++axis) {
    if (is_fluid) modes.push_back({Kind::momentum, axis});
    modes.push_back({Kind::current, axis});
    modes.push_back({Kind::heat_current, axis});
  }
  for (int axis = 0; is_fluid && axis < dugks.scheme().tiling.dimension; ++axis) {
    for (int second = axis; second < axes; ++second) {
      // A stress has no trace, so the last diagonal one follows from the others.
      if (axis != second || axis + 1 < dugks.grid().angles.dimension)
        modes.push_back({Kind::stress, axis, second});
    }
  }
  return modes;
}

ModeBasis::ModeBasis(const Dugks& dugks, const std::vector<SlowMode>& wanted, double length,
                     double least_novelty)
    : cells_(dugks.part().owned), team_size_(dugks.scheme().team_size) {
  const MomentumGrid& grid = dugks.grid();
  const double states = grid.shells.thermal_states();
  std::vector<std::vector<double>> shapes;
  std::vector<std::vector<double>> tests;
  for (const SlowMode& mode : wanted) {
    std::vector<double> shape;
    std::vector<double> test;
    for (const EnergyNode<double>& node : grid.shells.nodes) {
      for (const Direction<double>& direction : grid.directions) {
        const bool is_diagonal = mode.kind == SlowMode::Kind::stress && mode.axis == mode.second_axis;
        const double isotropic = 1 / std::sqrt(grid.angles.dimension);
        const double shift =
            mode_shift(mode, node, direction.s, length) -
            (is_diagonal ? mode_shift(mode, node, {isotropic, isotropic, isotropic}, length) : 0);
        shape.push_back(node.window * shift);
        test.push_back(node.states / states * direction.weight * shift);
      }
    }
    // Gram-Schmidt.
    const auto overlap = [&](const std::vector<double>& with) {
      return std::inner_product(with.begin(), with.end(), shape.begin(), 0.0);
    };
    const double before = overlap(test);
    for (std::size_t m = 0; m < shapes.size(); ++m) {
      const double share = overlap(tests[m]);
      for (std::size_t i = 0; i < shape.size(); ++i)
        shape[i] -= share * shapes[m][i], test[i] -= share * tests[m][i];
    }
    const double after = overlap(test);
    if (!(after > least_novelty * before)) continue;
    for (std::size_t i = 0; i < shape.size(); ++i) shape[i] /= std::sqrt(after), test[i] /= std::sqrt(after);
    modes_.push_back(mode);
    shapes.push_back(shape);
    tests.push_back(test);
  }
  shapes_ = rows_from_tables("mode shapes", dugks.scheme().space, shapes);
  tests_ = rows_from_tables("mode tests", dugks.scheme().space, tests);
  amplitudes_ = Array<double>("mode amplitudes", cells_ * modes_.size());
}

std::vector<double> ModeBasis::project(const PackRows& f) const {
  launch({"project on modes", cells_, f.extent_int(1), team_size_}, ProjectKernel{f, tests_, amplitudes_});
  return to_host(amplitudes_);
}

void ModeBasis::expand(const std::vector<double>& amplitudes, const PackRows& f, double kept) const {
  upload(amplitudes_, amplitudes);
  launch({"expand modes", cells_, f.extent_int(1), team_size_}, ExpandKernel{f, shapes_, amplitudes_, kept});
}

}  // namespace fermiflux

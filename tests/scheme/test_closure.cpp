// Seeded property tests of the Newton closure, against plain sums over all nodes.
#include <map>
#include <optional>
#include <random>

#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/callaway/collision_tables.hpp"
#include "fermiflux/scheme/discretisation.hpp"
#include "support/cases.hpp"
#include "support/figures.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

struct SolveOnce {
  MomentumTables model;
  CollisionTables collisions;
  ClosureVector known;
  Array<ClosureVector> result;
  Array<int> solved;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    ClosureVector multipliers;
    const bool success = solve_closure(team, model, collisions.weights.packed, {}, known, multipliers);
    in_one_lane(team, [&] {
      result(0) = multipliers;
      solved(0) = success ? 1 : 0;
    });
  }
};

struct Exponentiate {
  Array<Pack> values, minus_one;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Exponential result = exponential(values(team.league_rank()));
    synchronise(team);
    in_one_lane(team, [&] {
      values(team.league_rank()) = result.value;
      minus_one(team.league_rank()) = result.minus_one;
    });
  }
};

namespace {

using Node = EnergyNode<double>;

/// A random material, grid, stiffness and size of signal.
class Trial {
 public:
  explicit Trial(int seed) : random_(seed) {
    const int dimension = 2 + seed % 2;
    const double mr = seed % 5 == 0 ? infinity : 1e-13 * decades(-1, 1);
    const double mc = seed % 5 == 1 ? infinity : 1e-13 * decades(-1, 1);
    const std::array materials{gray(dimension, mr, mc), semimetal(dimension, mr, mc)};
    const int axes = 1 + seed / 4 % dimension;
    Case problem = box_of(materials[seed / 2 % 2], std::vector<double>(axes, 1), std::vector<int>(axes, 1));
    set_nodes(problem, 17 + seed % 7, dimension == 3 ? 8 : 0, dimension == 3 ? 12 : 32);
    grid_ = make_momentum_grid(problem, thermal_range(problem, make_reference_state(problem.material)));
    weights_ = implicit_weights(grid_.shells, 1e-13 * decades(-3, 2));
    model_ = make_momentum_tables(grid_);
    has_mr_ = std::isfinite(mr);
    amplitude = seed % 3 == 0 ? decades(-1, 0) : decades(-9, -1);
  }

  double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-52 - 1; }
  double decades(double from, double to) { return std::pow(10.0, from + (to - from) * (uniform() + 1) / 2); }

  /// Zero for a process that is off.
  ClosureVector random_multipliers() {
    ClosureVector x;
    const int end =
        model_.drift_axes > 0 ? ClosureVector::mc_drift + model_.drift_axes : ClosureVector::mc_chemical;
    for (int i = has_mr_ ? 0 : ClosureVector::mc_chemical; i < end; ++i) x.at[i] = amplitude * uniform();
    // A tilt of 1 would be an infinite temperature.
    x.at[ClosureVector::mr_thermal] *= 0.3;
    x.at[ClosureVector::mc_thermal] *= 0.3;
    return x;
  }

  /// The Fermi function less the reference, in a form without cancellation.
  [[nodiscard]] double excess(int e, double shift) const {
    const double x = grid_.shells.nodes[e].energy + grid_.shells.mean_energy;
    return std::sinh(shift / 2) / (2 * std::cosh((x - shift) / 2) * std::cosh(x / 2));
  }

  /// The shifts of f0^MR and f0^MC.
  [[nodiscard]] std::array<double, 2> shifts(const ClosureVector& x, int e, int d) const {
    const Node& node = grid_.shells.nodes[e];
    double along = 0;
    for (int axis = 0; axis < 3; ++axis)
      along += grid_.directions[d].s[axis] * x.at[ClosureVector::mc_drift + axis];
    return {x.at[ClosureVector::mr_chemical] + x.at[ClosureVector::mr_thermal] * node.energy,
            x.at[ClosureVector::mc_chemical] + x.at[ClosureVector::mc_thermal] * node.energy +
                node.momentum * along};
  }

  /// Of each process, f0 less the part of f that the equilibria supply. The rest is kept x (f before).
  [[nodiscard]] double unsupplied(const ClosureVector& x, int process, int e, int d) const {
    const auto [u, n] = shifts(x, e, d);
    return excess(e, process == 0 ? u : n) - weights_[e].mr_gain * excess(e, u) -
           weights_[e].mc_gain * excess(e, n);
  }

  /// For each conserved quantity, its sum over value(process, e, d) / tau.
  template <class Value>
  [[nodiscard]] ClosureVector moments(const Value& value, bool of_magnitudes = false) const {
    std::array<long double, ClosureVector::size> sums{};
    for (int e = 0; e < energies(); ++e) {
      const Node& node = grid_.shells.nodes[e];
      for (int d = 0; d < directions(); ++d) {
        const auto& [s, weight] = grid_.directions[d];
        const double u = weight * weights_[e].mr_test * value(0, e, d);
        const double n = weight * weights_[e].mc_test * value(1, e, d);
        const double p = n * node.momentum;
        const ClosureVector terms{{u, u * node.energy, n, n * node.energy, p * s[0], p * s[1], p * s[2]}};
        for (int i = 0; i < ClosureVector::size; ++i)
          sums[i] += of_magnitudes ? std::abs(terms.at[i]) : terms.at[i];
      }
    }
    ClosureVector result;
    std::copy(sums.begin(), sums.end(), result.at);
    return result;
  }

  /// From a guess of zero.
  [[nodiscard]] std::optional<ClosureVector> solve(const ClosureVector& known) const {
    const SolveOnce kernel{
        model_, make_collision_tables(grid_, model_, {}, weights_), known, {"result", 1}, {"solved", 1}};
    launch({"solve once", 1, 1, 1}, kernel);
    if (to_host(kernel.solved)[0] == 0) return std::nullopt;
    return to_host(kernel.result)[0];
  }

  [[nodiscard]] std::string path(const ClosureVector& x) const {
    if (model_.drift_axes == 0) return "no drift";
    const double* drift = x.at + ClosureVector::mc_drift;
    const double shift = norm({drift[0], drift[1], drift[2]}) * model_.largest_momentum;
    return shift <= model_.isotropic_reach && series_order(shift) != no_series ? "series" : "direct";
  }

  [[nodiscard]] int energies() const { return static_cast<int>(weights_.size()); }
  [[nodiscard]] int directions() const { return static_cast<int>(grid_.directions.size()); }
  [[nodiscard]] double kept(int e) const { return weights_[e].uncollided; }

  double amplitude = 0;

 private:
  std::mt19937_64 random_;
  MomentumGrid grid_;
  std::vector<CollisionWeights<double>> weights_;
  MomentumTables model_;
  bool has_mr_ = false;
};

constexpr int trials = 120;

void check_paths(const std::string& name, const std::map<std::string, Largest>& errors, double bound) {
  CHECK(errors.size() == 3);
  for (const auto& [path, error] : errors) check_error(name + ", " + path, error.value, bound);
}

}  // namespace

TEST_CASE("The closure recovers random multipliers") {
  std::map<std::string, Largest> errors;
  for (int seed = 0; seed < trials; ++seed) {
    CAPTURE(seed);
    Trial trial(seed);
    const ClosureVector exact = trial.random_multipliers();
    const auto found =
        trial.solve(trial.moments([&](int p, int e, int d) { return trial.unsupplied(exact, p, e, d); }));
    REQUIRE(found);
    for (int i = 0; i < ClosureVector::size; ++i)
      errors[trial.path(exact)].add((found->at[i] - exact.at[i]) / trial.amplitude);
  }
  // Rounding, times a stiffness of up to 1e3, times the spread of the rates.
  check_paths("Closure, multipliers", errors, 1e-10);
}

TEST_CASE("The closure conserves for a random f far from equilibrium") {
  std::map<std::string, Largest> errors;
  for (int seed = 0; seed < trials; ++seed) {
    CAPTURE(seed);
    Trial trial(1000 + seed);
    const ClosureVector trend = trial.random_multipliers();
    std::vector<std::vector<double>> kept(trial.energies());
    for (int e = 0; e < trial.energies(); ++e) {
      for (int d = 0; d < trial.directions(); ++d) {
        const auto [u, n] = trial.shifts(trend, e, d);
        kept[e].push_back(trial.kept(e) *
                          trial.excess(e, (u + n) / 2 + 2 * trial.amplitude * trial.uniform()));
      }
    }
    const auto found = trial.solve(trial.moments([&](int, int e, int d) { return kept[e][d]; }));
    REQUIRE(found);
    const ClosureVector defect =
        trial.moments([&](int p, int e, int d) { return trial.unsupplied(*found, p, e, d) - kept[e][d]; });
    const ClosureVector scale =
        trial.moments([&](int, int e, int) { return trial.excess(e, trial.amplitude); }, true);
    for (int i = 0; i < ClosureVector::size; ++i) {
      if (scale.at[i] > 0) errors[trial.path(*found)].add(defect.at[i] / scale.at[i]);
    }
  }
  check_paths("Closure, conservation", errors, 1e-13);
}

TEST_CASE("The closure fails on a NaN, and on more carriers than there are states") {
  const double known = GENERATE(std::numeric_limits<double>::quiet_NaN(), 1e6);
  for (const int seed : {1, 2}) CHECK_FALSE(Trial(seed).solve({{known}}));
}

TEST_CASE("The vectorised exponential matches libm") {
  Trial random(0);
  std::vector<double> arguments{
      std::numeric_limits<double>::quiet_NaN(), 0, 700, -700, 1e4, -infinity, infinity};
  while (arguments.size() < 8000) arguments.push_back(random.uniform() * random.decades(-12, 2.8));
  const std::size_t packs = arguments.size() / backend::pack_width;
  const Exponentiate kernel{{"values", packs}, {"minus one", packs}};
  copy_to_device(kernel.values.data(), arguments.data(), packs * sizeof(Pack));
  launch({"exponentiate", static_cast<int>(packs), 1, 1}, kernel);
  const std::vector<Pack> values = to_host(kernel.values);
  const std::vector<Pack> minus_one = to_host(kernel.minus_one);
  CHECK(std::isnan(doubles(values.data())[0]));
  CHECK(doubles(minus_one.data())[1] == 0);
  Largest error;
  for (std::size_t i = 2; i < arguments.size(); ++i) {
    const double x = std::clamp(arguments[i], -700.0, 700.0);
    error.add(doubles(values.data())[i] / std::exp(x) - 1);
    error.add(doubles(minus_one.data())[i] / std::expm1(x) - 1);
  }
  check_error("Exponential", error.value, 4 * std::numeric_limits<double>::epsilon());
}

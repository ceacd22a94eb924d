#include "fermiflux/studies/error_bars.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "fermiflux/mesh/adaptation.hpp"
#include "fermiflux/solvers/angle_plan.hpp"
#include "fermiflux/studies/grid_levels.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux {
namespace {

using Errors = std::vector<double>;

/// A level that the estimate cannot do without has no result.
struct MissingLevel : std::runtime_error {
  using std::runtime_error::runtime_error;
};

Values operator-(Values a, const Values& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] -= b[i];
  return a;
}

Errors scaled_sizes(double factor, const Values& changes) {
  Errors errors;
  for (const std::complex<double> change : changes) errors.push_back(factor * std::abs(change));
  return errors;
}

double tune(const char* name, double value) { return getenv(name) ? atof(getenv(name)) : value; }

/// The changes from a grid to one with `first_ratio` times its spacing, and on to one with `second_ratio`
/// times that.
struct Coarsening {
  Values first, second;  ///< The second may be empty.
  double first_ratio = 2, second_ratio = 2;

  /// Richardson's estimate, at the order from 1 to `highest` that the two changes show.
  [[nodiscard]] Errors errors(double highest) const {
    const auto first_gain = [&](double order) { return std::pow(first_ratio, order) - 1; };
    const auto second_gain = [&](double order) {
      return std::pow(first_ratio, order) * (std::pow(second_ratio, order) - 1);
    };
    Errors found = scaled_sizes(1 / first_gain(1), first);
    for (std::size_t i = 0; i < second.size(); ++i) {
      const double shown = (second[i] * std::conj(first[i])).real();
      double order = highest;
      while (order > 1 && shown < std::norm(first[i]) * second_gain(order) / first_gain(order))
        order -= 0.125;
      // A first change that is smaller than any order allows is small by chance.
      found[i] = std::max(std::abs(first[i]) / first_gain(order),
                          std::abs(second[i]) / second_gain(highest + tune("GUARD", 0.5)));
    }
    return found;
  }
};

class Estimator {
 public:
  Estimator(const Plan& plan, Values values, const Progress& progress, const SolveForValues& solve,
            const Study& study)
      : plan_(plan), values_(std::move(values)), solve_(solve), study_(study), base_(plan.problem) {
    SolverOptions& solver = base_.solver;
    solver.tolerance = std::max(solver.tolerance, std::min(1e-6, solver.accuracy.value_or(1) / 1000));
    if (progress.iterations > 0) solver.max_steps = 4 * progress.iterations + 100;
  }

  /// By the mesh, the angles or rays, and the energies.
  std::array<Errors, 3> errors() { return base_.solver.method == Method::rays ? of_rays() : of_dugks(); }

 private:
  /// `ratio` is that of its spacing to the case's, which the time step follows even where a frequency limits
  /// it.
  Values solve(const Case& problem, double ratio) {
    Plan plan = study_.plan(problem);
    if (problem.solver.mode == Mode::harmonic && (plan.time_step == plan_.time_step || is_bulk(problem)))
      plan.time_step = ratio * plan_.time_step;
    std::optional<Values> values = solve_(plan);
    if (!values) throw MissingLevel("a solve on another grid did not finish");
    if (getenv("DUMP"))
      fmt::print(stderr, "level {} {} {} t={:.2f}\n", plan.extent.cells, plan.directions + plan.rays.cells, plan.energies,
                 study_.options.elapsed());
    return *values;
  }

  [[nodiscard]] static std::optional<CoarserCase> coarser(const Case& problem) {
    if (is_bulk(problem)) return CoarserCase{problem};
    return with_coarser_mesh(problem);
  }

  /// Only a mesh of a few cells has no coarser one, and then a finer one costs next to nothing.
  Errors of_mesh_from_finer(const Case& problem, const Values& values) {
    return scaled_sizes(2, solve(with_halved_cells(problem), 0.5) - values);
  }

  Errors of_energies(const Case& problem, double ratio, const Values& values) {
    std::optional<Case> finer = with_energies(problem, Level::finer);
    if (!finer) return Errors(values.size());
    *finer->momentum.energies -= *finer->momentum.energies / 4;  // Half as many again are enough.
    return scaled_sizes(2, solve(*finer, ratio) - values);
  }

  std::array<Errors, 3> of_dugks() {
    const std::optional<Case> fewer = with_angles(base_, Level::coarser);
    std::optional<CoarserCase> first = coarser(fewer.value_or(base_));
    if (!first) {
      return {of_mesh_from_finer(base_, values_),
              scaled_sizes(1.5, solve(with_angles(base_, Level::finer).value(), 1) - values_),
              of_energies(base_, 1, values_)};
    }
    // A single cell between two walls shows its error against two.
    Box& box = first->problem.mesh;
    for (int axis = 0; !base_.mesh_file && axis < box.dimension; ++axis) {
      if (base_.mesh.cells[axis] == 1 && !box.periodic[axis]) box.cells[axis] = 2;
    }
    const Values on_first = solve(first->problem, first->ratio);
    const std::optional<CoarserCase> second = second_level(first->problem);
    const Case& cheapest = second ? second->problem : first->problem;
    const double ratio = first->ratio * (second ? second->ratio : 1);
    const Values on_cheapest = second ? solve(cheapest, ratio) : on_first;

    Coarsening mesh{on_first - values_, second ? on_cheapest - on_first : Values{}, first->ratio,
                    ratio / first->ratio};
    Errors of_angles;
    if (fewer) {
      Case all_angles = cheapest;
      all_angles.momentum = base_.momentum;
      Coarsening angles{on_cheapest - solve(all_angles, ratio), {}};
      if (const std::optional<Case> fewest = with_angles(cheapest, Level::coarser))
        angles.second = solve(*fewest, ratio) - on_cheapest;
      mesh.first = mesh.first - angles.first;
      of_angles = angles.errors(tune("AORD", 3));
    } else {
      of_angles = scaled_sizes(1.5, solve(with_angles(cheapest, Level::finer).value(), ratio) - on_cheapest);
    }
    return {mesh.errors(tune("MORD", 2)), of_angles, of_energies(cheapest, ratio, on_cheapest)};
  }

  /// Several solves use it, so in 1D it is coarsened twice where that leaves enough cells.
  [[nodiscard]] static std::optional<CoarserCase> second_level(const Case& first) {
    std::optional<CoarserCase> second = coarser(first);
    if (!second || first.mesh_file) return second;
    const Box& box = second->problem.mesh;
    for (int axis = 0; axis < box.dimension; ++axis) {
      if (box.cells[axis] == 1 && first.mesh.cells[axis] > 2) return {};
    }
    if (box.dimension > 1 || box.cells[0] < 16) return second;
    std::optional<CoarserCase> third = coarser(second->problem);
    third->ratio *= second->ratio;
    return third;
  }

  /// Rays sample phase space nearly at random, so a change may be small by chance. Two levels make that rare.
  std::array<Errors, 3> of_rays() {
    const std::optional<CoarserCase> coarse = coarser(base_);
    Case first = coarse ? coarse->problem : base_;
    first.solver.ray_density /= 4;
    // Rays halve cells that are a little too wide for their density.
    for (int i = 0; coarse && i < 3 && study_.plan(first).rays.cells > plan_.rays.cells * 2 / 3; ++i) first.solver.ray_density /= 1.3;
    Case second = first;
    second.solver.ray_density /= 2;
    const Values on_first = solve(first, 1);
    const Values on_second = solve(second, 1);
    Errors of_mesh = scaled_sizes(tune("RM", 0.33), on_first - values_);
    if (!coarse) of_mesh = of_mesh_from_finer(second, on_second);
    return {of_mesh, scaled_sizes(tune("RR", 0.25), on_second - (coarse ? on_first : values_)), of_energies(second, 1, on_second)};
  }

  const Plan& plan_;
  Values values_;
  const SolveForValues& solve_;
  const Study& study_;
  Case base_;
};

/// No mesh of cells wider than the mean free path sees the boundary layer at a contact, so none shows its error.
/// That is a slip of about a hundredth of a path at each end, beside the length of the device.
double share_in_boundary_layers(const Plan& plan) {
  if (plan.problem.solver.method == Method::rays || plan.problem.contacts.empty()) return 0;
  const double path = largest_knudsen_number(plan.knudsen) * plan.extent.width;
  const double narrowest_cell = std::sqrt(plan.extent.dimension) / plan.extent.crossing;
  return 0.01 * std::min(1.0, path / plan.extent.length) * std::pow(std::min(1.0, narrowest_cell / path), 4);
}

void judge(ErrorBars& bars, const std::vector<Figure>& figures,
           const std::array<Errors, error_sources.size()>& parts) {
  const std::vector<double> sizes = yardsticks(figures, bars.errors);
  for (std::size_t i = 0; i < figures.size(); ++i) {
    if (figures[i].is_given || !figures[i].is_judged || !(sizes[i] > 0) || std::isnan(bars.errors[i]))
      continue;
    std::size_t largest = 0;
    for (std::size_t source = 0; source < parts.size(); ++source) {
      bars.worst_by_source[source] = std::max(bars.worst_by_source[source], parts[source][i] / sizes[i]);
      if (parts[source][i] > parts[largest][i]) largest = source;
    }
    if (bars.errors[i] / sizes[i] <= bars.worst) continue;
    bars.worst = bars.errors[i] / sizes[i];
    bars.worst_path = figures[i].path;
    bars.limited_by = error_sources[largest];
  }
}

}  // namespace

ErrorBars estimate_error_bars(const Plan& plan, const std::vector<Figure>& figures, const Progress& progress,
                              const SolveForValues& solve, const Study& study) {
  Values values;
  for (const Figure& figure : figures) values.push_back(figure.value);
  const auto unknown = [&](const std::exception& error) {
    return ErrorBars{Errors(figures.size(), std::numeric_limits<double>::quiet_NaN()), error.what()};
  };
  std::array<Errors, 3> of_grids;
  try {
    of_grids = Estimator(plan, values, progress, solve, study).errors();
  } catch (const std::runtime_error& error) {
    return unknown(error);
  }

  ErrorBars bars;
  std::array<Errors, error_sources.size()> parts{of_grids[0], of_grids[1], of_grids[2],
                                                 largest_sizes(figures)};
  constexpr double rounding = 1e-13;
  for (std::size_t i = 0; i < figures.size(); ++i) {
    parts[0][i] = std::max(parts[0][i], share_in_boundary_layers(plan) * figures[i].size);
    parts[3][i] = (progress.residual + rounding) * std::max(parts[3][i], figures[i].natural_size);
    const double of_all_grids = parts[0][i] + parts[1][i] + parts[2][i];
    const bool is_exact = figures[i].is_given || (figures[i].value == 0.0 && of_all_grids == 0);
    bars.errors.push_back(is_exact ? 0 : of_all_grids + parts[3][i]);
    if (getenv("DUMP") && figures[i].is_judged && !figures[i].is_given && figures[i].value != 0.0)
      fmt::print(stderr, "{} {:.6g} m {:.1e} a {:.1e} e {:.1e} s {:.1e}\n", figures[i].path,
                 figures[i].value.real(), parts[0][i], parts[1][i], parts[2][i], parts[3][i]);
  }
  judge(bars, figures, parts);
  return bars;
}

std::optional<Warning> error_warning(const Plan& plan, const ErrorBars& bars) {
  if (!bars.fault.empty())
    return Warning{"solver.estimate_errors", "the results have no error bars, as " + bars.fault};
  if (bars.worst <= 0.01) return {};
  const Case& problem = plan.problem;
  const bool has_rays = problem.solver.method == Method::rays;
  const bool has_polar_alone = problem.material.dimension == 3 && problem.mesh.dimension == 1;
  const std::array<std::array<const char*, 2>, error_sources.size()> advice{
      {{problem.mesh_file ? "mesh.file" : "mesh.cells", "the mesh. Use smaller cells"},
       {has_rays          ? "solver.ray_density"
        : has_polar_alone ? "momentum.polar"
                          : "momentum.azimuthal",
        has_rays ? "the rays. Use more" : "the angles. Use more"},
       {"momentum.energies", "the energies. Use more"},
       {"solver.tolerance", "the solver. Use a lower tolerance"}}};
  // Too few angles for the mesh show as an error of the mesh.
  const bool lacks_angles = !has_rays && bars.limited_by == ErrorSource::mesh && 2 * problem.momentum.azimuthal.value_or(0) <= angles_for_mesh(plan);
  const auto [key, text] = advice.at(static_cast<std::size_t>(lacks_angles ? ErrorSource::angles : bars.limited_by));
  return Warning{key, fmt::format("{} may be off by {}, mostly through {}, or set solver.accuracy",
                                  bars.worst_path, as_percent(bars.worst), text)};
}

}  // namespace fermiflux

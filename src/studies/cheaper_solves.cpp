#include "fermiflux/studies/cheaper_solves.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/mesh/adaptation.hpp"
#include "fermiflux/solvers/media_plan.hpp"
#include "fermiflux/studies/coarsening.hpp"
#include "fermiflux/studies/grid_levels.hpp"

namespace fermiflux {
namespace {

Values operator-(Values a, const Values& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] -= b[i];
  return a;
}

Errors scaled_sizes(double factor, const Values& changes) {
  Errors errors;
  for (const std::complex<double> change : changes) errors.push_back(factor * std::abs(change));
  return errors;
}

/// Three quarters of a doubled count, in whole multiples.
void take_back_to_half_again(std::optional<int>& count, int multiple) {
  if (count) count = (*count - *count / 4 + multiple - 1) / multiple * multiple;
}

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
    if (!values) throw std::runtime_error("a solve on another grid did not finish");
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
    take_back_to_half_again(finer->momentum.energies, 1);
    return scaled_sizes(2, solve(*finer, ratio) - values);
  }

  Errors of_angles(const Case& problem, double ratio, const Values& values) {
    Case finer = with_angles(problem, Level::finer).value();
    take_back_to_half_again(finer.momentum.polar, 2);
    take_back_to_half_again(finer.momentum.azimuthal, 8);
    // An error of first order is three times this change.
    return scaled_sizes(has_density_profile(problem) ? 4 : 2, solve(finer, ratio) - values);
  }

  std::array<Errors, 3> of_dugks() {
    const std::optional<Case> fewer = with_angles(base_, Level::coarser);
    std::optional<CoarserCase> first = coarser(fewer.value_or(base_));
    if (!first) {
      return {of_mesh_from_finer(base_, values_), of_angles(base_, 1, values_),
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

    // The first level has half the angles too, as their beams show only on a fine mesh. The rest of their
    // effect is the same on any mesh.
    Case all_angles = cheapest;
    all_angles.momentum = base_.momentum;
    const Values with_all_angles = fewer ? solve(all_angles, ratio) : on_cheapest;
    Errors angles = of_angles(all_angles, ratio, with_all_angles);

    // Collapsing a file's cells twice leaves too rough a mesh to show an order.
    const bool shows_order = !base_.mesh_file;
    Errors mesh;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const std::complex<double> by_angles = on_cheapest[i] - with_all_angles[i];
      angles[i] =
          std::max(angles[i], std::abs(by_angles) / 64);  // In case their own change is small by chance.
      std::optional<Coarsening> next;
      if (second) next = Coarsening{on_cheapest[i] - on_first[i], second->ratio};
      mesh.push_back(safety_factor * error_from_coarser({on_first[i] - values_[i] - by_angles, first->ratio},
                                                        next, shows_order));
    }
    return {mesh, angles, of_energies(cheapest, ratio, on_cheapest)};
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
    for (int i = 0; coarse && i < 3 && study_.plan(first).rays.cells > plan_.rays.cells * 2 / 3; ++i)
      first.solver.ray_density /= 1.3;
    Case second = first;
    second.solver.ray_density /= 2;
    const Values on_first = solve(first, 1);
    const Values on_second = solve(second, 1);
    Errors of_mesh = scaled_sizes(1.0 / 3, on_first - values_);
    if (!coarse) of_mesh = of_mesh_from_finer(second, on_second);
    return {of_mesh, scaled_sizes(0.25, on_second - (coarse ? on_first : values_)),
            of_energies(second, 1, on_second)};
  }

  const Plan& plan_;
  Values values_;
  const SolveForValues& solve_;
  const Study& study_;
  Case base_;
};

}  // namespace

std::array<Errors, 3> errors_of_grids(const Plan& plan, const Values& values, const Progress& progress,
                                      const SolveForValues& solve, const Study& study) {
  return Estimator(plan, values, progress, solve, study).errors();
}

}  // namespace fermiflux

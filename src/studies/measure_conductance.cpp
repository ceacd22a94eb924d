#include <fmt/format.h>

#include "fermiflux/io/study_files.hpp"
#include "fermiflux/solvers/resistances.hpp"
#include "fermiflux/studies/refinement.hpp"
#include "fermiflux/studies/studies.hpp"

namespace fermiflux {
namespace {

/// Of its average column.
Progress progress_of(const Conductance& result) {
  Progress progress;
  progress.iterations = result.iterations / static_cast<std::int64_t>(result.contacts.size());
  progress.residual = result.residual;
  progress.finished = true;
  progress.converged = result.converged;
  return progress;
}

struct Measured {
  Conductance result;
  Round round{};
};

Measured measure_with_errors(const Plan& plan, const Study& study) {
  GuidingFields fields;
  Measured measured{find_conductance(plan, study.world, [&](int done, int all, Simulation& solved) {
    study.listener.column_solved(done, all);
    for (std::vector<double>& field : guiding_fields(plan, solved, study.world))
      fields.push_back(std::move(field));
  })};
  Conductance& result = measured.result;
  if (!result.converged || !has_error_bars(plan.problem)) return measured;
  const auto solve = [&](const Plan& coarser) -> std::optional<Values> {
    const Conductance other = find_conductance(coarser, study.world);
    if (!is_comparable(progress_of(other))) return {};
    return values_of(other);
  };
  measured.round = {
      estimate_error_bars(plan, figures_of(result, plan.problem), progress_of(result), solve, study),
      std::move(fields)};
  set_errors(result, measured.round.bars.errors);
  return measured;
}

}  // namespace

Conductance measure_conductance(const CaseFile& file, Study& study) {
  const Plan plan = study.plan(file, conductance_case(file.problem()));
  study.require_memory(file, plan);
  const OutputDirectory* directory = study.claim_directory({"conductance.json", "conductance.csv"});
  study.listener.began(plan, {});
  study.warn(file, plan.warnings);

  const Measured first = with_located_errors(file, [&] { return measure_with_errors(plan, study); });
  Conductance result = first.result;
  study.warn(file, resistance_warnings(plan.problem, result.resistances));
  if (!result.converged) {
    study.advice = fmt::format(
        "not converged: a column ends with the residual {:.2e}, and the tolerance is {:.2g}. It reached "
        "solver.max_steps, or stopped falling.",
        result.residual, plan.problem.solver.tolerance);
  } else if (plan.problem.solver.accuracy) {
    const auto solve_round = [&](const Plan& finer) -> std::optional<Round> {
      const Measured next = measure_with_errors(finer, study);
      if (!next.result.converged || !next.round.bars.fault.empty()) return {};
      result = next.result;
      return next.round;
    };
    study.advice = refine_to_accuracy(plan, first.round, solve_round, study);
  } else if (const std::optional<Warning> warning = error_warning(plan, first.round.bars)) {
    study.warn(file, {*warning});
  }
  if (!study.advice.empty()) study.status = Status::not_converged;
  result.converged = study.advice.empty();
  study.world.on_root([&] {
    directory->replace_results(
        {conductance_json(result, plan.problem, study.warnings), conductance_csv(result, plan.problem)});
  });
  return result;
}

}  // namespace fermiflux

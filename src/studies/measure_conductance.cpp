#include <fmt/format.h>

#include "fermiflux/io/study_files.hpp"
#include "fermiflux/solvers/resistances.hpp"
#include "fermiflux/studies/studies.hpp"

namespace fermiflux {

Conductance measure_conductance(const CaseFile& file, Study& study) {
  const Plan plan = study.plan(file, conductance_case(file.problem()));
  study.require_memory(file, plan);
  const OutputDirectory* directory = study.claim_directory({"conductance.json", "conductance.csv"});
  study.listener.began(plan, {});
  study.warn(file, plan.warnings);

  const auto after_column = [&](int done, int all) { study.listener.column_solved(done, all); };
  Conductance result =
      with_located_errors(file, [&] { return find_conductance(plan, study.world, after_column); });
  study.warn(file, resistance_warnings(plan.problem, result.resistances));
  study.world.on_root([&] {
    directory->replace_results(
        {conductance_json(result, plan.problem, study.warnings), conductance_csv(result, plan.problem)});
  });
  if (result.converged) return result;
  study.status = Status::not_converged;
  study.advice = fmt::format(
      "not converged: a column ends with the residual {:.2e}, and the tolerance is {:.2g}. It reached "
      "solver.max_steps, or stopped falling.",
      result.residual, plan.problem.solver.tolerance);
  return result;
}

}  // namespace fermiflux

#include "fermiflux/cli/run_report.hpp"

#include <fmt/format.h>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {

std::string opening_report(const Plan& plan, const Progress& progress, int ranks) {
  std::string text = plan.problem.title.empty() ? "" : plan.problem.title + '\n';
  text += fmt::format("Unknowns: {}, time step {}, {} x {}\n", describe_unknowns(plan),
                      with_prefix(plan.time_step, "s"), counted(ranks, "rank"),
                      counted(thread_count(), "thread"));
  if (progress.steps > 0) {
    text += fmt::format("Continuing from {}\n", describe_position(progress));
  }
  return text;
}

std::string closing_report(const Summary& summary, const Case& problem,
                           const std::filesystem::path& directory) {
  const char* ending = summary.status != RunStatus::done        ? "Unfinished"
                       : problem.solver.mode == Mode::transient ? "Reached the end"
                                                                : "Converged";
  const Progress& progress = summary.progress;
  std::string tables = readings_tables(summary.readings, problem);
  if (summary.imaginary)
    tables = "Real parts:\n" + tables + "\nImaginary parts:\n" + readings_tables(*summary.imaginary, problem);
  const std::string effort =
      progress.iterations > 0
          ? counted(progress.iterations, "iteration") + ":"
          : fmt::format("{}: time {},", counted(progress.steps, "step"), with_prefix(progress.time, "s"));
  const std::string speed =
      progress.iterations > 0 ? "" : fmt::format(" at {:.2g} updates/s", summary.updates_per_second);
  return fmt::format("\n{}\n{} after {} residual {:.2e}. Took {}{}.\nResults are in {}\n", tables, ending,
                     effort, progress.residual, readable_duration(summary.wall_time), speed,
                     directory.string());
}

std::string advice(const Summary& summary, const Case& problem, const std::string& stop_reason) {
  const Progress& progress = summary.progress;
  if (summary.status == RunStatus::done) return "";
  if (summary.status == RunStatus::stopped) {
    return fmt::format("stopped by {} at step {}, with a checkpoint. Continue with --restart.\n", stop_reason,
                       progress.steps);
  }
  std::string remedy = "Continue with --restart and a larger solver.max_steps.";
  if (problem.solver.mode == Mode::transient) {
    return fmt::format("unfinished: {} reached {} of {}. {}\n", counted(progress.steps, "step"),
                       with_prefix(progress.time, "s"), with_prefix(problem.solver.end_time, "s"), remedy);
  }
  if (progress.steps < problem.solver.max_steps) {
    const bool may_march = progress.iterations > 0 && problem.solver.mode == Mode::steady;
    remedy = fmt::format(
        "It has stopped falling. Accept it with --restart and a larger solver.tolerance, or "
        "start again with {}{}a smaller solver.cfl.",
        problem.solver.limiter == Limiter::van_leer ? "solver.limiter = \"none\" or " : "",
        may_march ? "solver.method = \"march\" or " : "");
  }
  return fmt::format("not converged: after {} the residual is {:.2e}, and solver.tolerance is {:.2g}. {}\n",
                     describe_effort(progress), progress.residual, problem.solver.tolerance, remedy);
}

}  // namespace fermiflux::cli

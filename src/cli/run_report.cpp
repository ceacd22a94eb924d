#include "fermiflux/cli/run_report.hpp"

#include <fmt/format.h>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {
namespace {

std::string counted(std::int64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace

std::string opening_report(const Plan& plan, const Progress& progress, int ranks) {
  std::string text = plan.problem.title.empty() ? "" : plan.problem.title + '\n';
  text += fmt::format("Unknowns: {}, time step {}, {} x {}\n", describe_unknowns(plan),
                      with_prefix(plan.time_step, "s"), counted(ranks, "rank"),
                      counted(thread_count(), "thread"));
  if (progress.steps > 0) {
    text +=
        fmt::format("Continuing from step {}, time {}\n", progress.steps, with_prefix(progress.time, "s"));
  }
  return text;
}

std::string closing_report(const Summary& summary, const Case& problem,
                           const std::filesystem::path& directory) {
  const char* ending = summary.status != RunStatus::done        ? "Unfinished"
                       : problem.solver.mode == Mode::transient ? "Reached the end"
                                                                : "Converged";
  return fmt::format(
      "\n{}\n{} after {}: time {}, residual {:.2e}. Took {} at {:.2g} updates/s.\nResults are in {}\n",
      readings_tables(summary.readings, problem), ending, counted(summary.progress.steps, "step"),
      with_prefix(summary.progress.time, "s"), summary.progress.residual,
      readable_duration(summary.wall_time), summary.updates_per_second, directory.string());
}

std::string advice(const Summary& summary, const Case& problem, const std::string& stop_reason) {
  const Progress& progress = summary.progress;
  if (summary.status == RunStatus::done) return "";
  if (summary.status == RunStatus::stopped) {
    return fmt::format("stopped by {} at step {}, with a checkpoint. Continue with --restart.\n", stop_reason,
                       progress.steps);
  }
  const char* remedy = progress.steps >= problem.solver.max_steps
                           ? "Continue with --restart and a larger solver.max_steps."
                           : "It has stopped falling. Accept it with --restart and a larger "
                             "solver.tolerance, or start again with "
                             "solver.limiter = \"none\" or a smaller solver.cfl.";
  return fmt::format("not converged: after {} the residual is {:.2e}, and solver.tolerance is {:.2g}. {}\n",
                     counted(progress.steps, "step"), progress.residual, problem.solver.tolerance, remedy);
}

}  // namespace fermiflux::cli

#include <cerrno>
#include <cstring>
#include <fstream>

#include "fermiflux/io/run_files.hpp"
#include "fermiflux/io/saved_choices.hpp"
#include "fermiflux/runtime/environment.hpp"
#include "fermiflux/studies/pacer.hpp"
#include "fermiflux/studies/refinement.hpp"
#include "fermiflux/studies/signals.hpp"
#include "fermiflux/studies/studies.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux {
namespace {

std::string why_unfinished(const Progress& progress, const Case& problem) {
  std::string remedy = "Continue with --restart and a larger solver.max_steps.";
  if (problem.solver.mode == Mode::transient) {
    return fmt::format("unfinished: {} reached {} of {}. {}", counted(progress.steps, "step"),
                       with_prefix(progress.time, "s"), with_prefix(problem.solver.end_time, "s"), remedy);
  }
  if (progress.steps < problem.solver.max_steps && problem.solver.method == Method::rays) {
    remedy = "It has stopped falling. Accept it with --restart and a larger solver.tolerance.";
  } else if (progress.steps < problem.solver.max_steps) {
    const bool may_march = progress.iterations > 0 && problem.solver.mode == Mode::steady;
    remedy = fmt::format(
        "It has stopped falling. Accept it with --restart and a larger solver.tolerance, or "
        "start again with {}{}a smaller solver.cfl.",
        problem.solver.limiter == Limiter::van_leer ? "solver.limiter = \"none\" or " : "",
        may_march ? "solver.method = \"march\" or " : "");
  }
  return fmt::format("not converged: after {} the residual is {:.2e}, and solver.tolerance is {:.2g}. {}",
                     describe_effort(progress), progress.residual, problem.solver.tolerance, remedy);
}

void write_task_graph(const Simulation& simulation, const std::filesystem::path& path) {
  if (std::ofstream(path) << simulation.task_graph_dot() << std::flush) return;
  throw InputError("", "--task-graph: cannot write " + path.string() + ": " + std::strerror(errno));
}

/// Takes steps, with their output and checkpoints, until the simulation has finished or is told to stop.
/// Returns the updates per second.
double step_with_output(Simulation& simulation, const Plan& plan, RunFiles& files, Study& study) {
  const auto now = [&] { return study.options.elapsed(); };
  const std::int64_t first_step = simulation.progress().steps;
  if (plan.problem.solver.mode == Mode::transient && first_step == 0) files.record(simulation, {true, true});

  const double start = now();
  double writing_seconds = 0;
  simulation.on_output([&](const DueOutput& due) {
    const double begun = now();
    files.record(simulation, due);
    writing_seconds += now() - begun;
  });
  const auto state_bytes =
      static_cast<double>(plan.extent.cells * simulation.record_length() * sizeof(double));
  Pacer pacer({study.options.walltime, plan.problem.output.checkpoint_interval, state_bytes}, study.world,
              start);
  study.solve(simulation, [&] {
    const double begun = now();
    const Pacer::Decision decision = pacer.after_step(begun, noted_signal());
    if (decision.checkpoint) {
      files.write_checkpoint(simulation);
      pacer.checkpoint_written(begun, now());
      writing_seconds += now() - begun;
    }
    if (decision.stop_reason.empty()) return false;
    study.advice = fmt::format("stopped by {} at step {}, with a checkpoint. Continue with --restart.",
                               decision.stop_reason, simulation.progress().steps);
    return true;
  });

  const auto steps = static_cast<double>(simulation.progress().steps - first_step);
  if (steps > 0) return steps * static_cast<double>(plan.unknowns) / (now() - start - writing_seconds);
  files.record(simulation, {true, true});  // A restart has made the checkpoint's state the last.
  return 0;
}

Summary summarise(Simulation& simulation, const Plan& plan, const Study& study) {
  Summary summary;
  summary.progress = simulation.progress();
  summary.status = !summary.progress.finished   ? Status::stopped
                   : summary.progress.converged ? Status::done
                                                : Status::not_converged;
  summary.readings = simulation.readings();
  if (plan.problem.solver.mode == Mode::harmonic) summary.imaginary = simulation.readings(Part::imaginary);
  summary.unknowns = plan.unknowns;
  summary.wall_time = study.options.elapsed();
  summary.backend = backend_description();
  summary.ranks = study.world.size();
  summary.threads = thread_count();
  summary.warnings = study.warnings;
  return summary;
}

/// Solves with history, fields and checkpoints, and writes the summary.
Summary solve_with_files(const CaseFile& file, const Plan& plan, RunFiles& files, ResultErrors& errors,
                         GuidingFields& fields, Study& study) {
  const StudyOptions& options = study.options;
  Simulation simulation(plan, study.world);
  files.restore(simulation);
  if (!options.task_graph.empty())
    study.world.on_root([&] { write_task_graph(simulation, options.task_graph); });
  files.begin(simulation);
  study.listener.began(plan, simulation.progress());
  study.warn(file, plan.warnings);

  const double speed = step_with_output(simulation, plan, files, study);
  study.warn(file, simulation.warnings());
  Summary summary = summarise(simulation, plan, study);
  summary.updates_per_second = speed;
  // The summary goes first, as the disk or the time may not last for a large checkpoint.
  files.write_summary(summary, plan.problem);
  try {
    if (summary.status != Status::stopped) files.write_checkpoint(simulation);
  } catch (const RootError& error) {
    study.warn(std::string(error.what()) + ". The results are whole, but their last state is not saved.");
  }
  study.status = summary.status;
  if (summary.status == Status::not_converged) study.advice = why_unfinished(summary.progress, plan.problem);
  if (summary.status == Status::done && has_error_bars(plan.problem)) {
    errors.note(plan, simulation);
    fields = guiding_fields(plan, simulation, study.world);
  }
  return summary;
}

Summary run_planned(const CaseFile& file, const Plan& plan, Study& study) {
  // Before the simulation, so that a refusal does not wait for its allocation.
  const OutputDirectory* directory = study.claim_directory(RunFiles::names(), RunFiles::checkpoint_name);
  std::optional<RunFiles> files(std::in_place, directory, study.options.earlier, plan.problem, study.world);
  StopWatch watch(study);
  ResultErrors errors(study, std::ref(watch));
  GuidingFields fields;
  Summary summary = solve_with_files(file, plan, *files, errors, fields, study);
  if (summary.status != Status::done || !has_error_bars(plan.problem)) return summary;

  ErrorBars bars = errors.estimate(plan);
  const auto report = [&] {
    summary.errors = bars.errors;
    summary.status = study.status;
    summary.warnings = study.warnings;
    summary.wall_time = study.options.elapsed();
    files->write_summary(summary, plan.problem);
  };
  if (!plan.problem.solver.accuracy) {
    if (const std::optional<Warning> warning = error_warning(plan, bars)) study.warn(file, {*warning});
    report();
    return summary;
  }

  // The files always hold the last round that has an estimate, as not converged until the last.
  study.status = Status::not_converged;
  report();
  std::optional<Case> refined;
  std::vector<Warning> warnings;
  const auto solve_round = [&](const Plan& finer) -> std::optional<Round> {
    Simulation simulation(finer, study.world);
    study.solve(simulation, std::ref(watch));
    if (!simulation.progress().converged) return {};
    errors.note(finer, simulation);
    Round round{errors.estimate(finer), guiding_fields(finer, simulation, study.world)};
    if (!round.bars.fault.empty()) return {};
    bars = round.bars;
    warnings = simulation.warnings();
    files.reset();
    files.emplace(directory, EarlierResults::overwrite, refined.emplace(finer.problem), study.world);
    files->begin(simulation);
    files->record(simulation, {true, true});
    summary = summarise(simulation, finer, study);
    report();
    return round;
  };
  study.advice = refine_to_accuracy(plan, {bars, fields}, solve_round, study);
  if (study.advice.empty()) study.status = Status::done;
  study.warn(file, warnings);
  report();
  return summary;
}

}  // namespace

Summary run_case(const CaseFile& file, Study& study) {
  Case problem = file.problem();
  if (study.options.earlier == EarlierResults::restart)
    problem = with_saved_choices(problem, study.options.directory / RunFiles::checkpoint_name, study.world);
  const Plan plan = study.plan(file, problem);
  study.require_memory(file, plan);
  catch_signals();
  return with_located_errors(file, [&] { return run_planned(file, plan, study); });
}

}  // namespace fermiflux

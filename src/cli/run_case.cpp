#include "fermiflux/cli/run_case.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <iostream>

#include "fermiflux/cli/check_case.hpp"
#include "fermiflux/cli/pacer.hpp"
#include "fermiflux/cli/progress_line.hpp"
#include "fermiflux/cli/run_report.hpp"
#include "fermiflux/cli/signals.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {
namespace {

class Run {
 public:
  Run(const CaseFile& file, const Plan& plan, const RunOptions& options, const Communicator& world)
      : file_(file),
        plan_(plan),
        options_(options),
        world_(world),
        files_(options.directory, options.earlier, plan.problem, world),
        simulation_(plan, world) {}

  Summary execute() {
    prepare();
    march();
    return conclude();
  }

 private:
  [[nodiscard]] double now() const { return seconds_since(options_.start); }
  [[nodiscard]] bool talks() const { return world_.is_root() && !options_.quiet; }

  void note(const std::vector<Warning>& warnings) {
    for (std::string& line : warn(file_, warnings, world_)) warnings_.push_back(std::move(line));
  }

  void write_task_graph() const {
    world_.on_root([&] {
      if (!(std::ofstream(options_.task_graph) << simulation_.task_graph_dot() << std::flush)) {
        throw InputError(
            "", "--task-graph: cannot write " + options_.task_graph.string() + ": " + std::strerror(errno));
      }
    });
  }

  void prepare() {
    files_.restore(simulation_);
    if (!options_.task_graph.empty()) write_task_graph();
    files_.begin(simulation_);

    if (talks()) std::cout << opening_report(plan_, simulation_.progress(), world_.size()) << std::flush;
    note(plan_.warnings);
    if (files_.lacks_lock()) note({{"", no_locks_warning}});
    if (plan_.problem.solver.mode == Mode::transient && simulation_.progress().steps == 0) {
      files_.record(simulation_, {true, true});
    }
  }

  /// Takes steps until the simulation has finished or is told to stop.
  void march() {
    const std::int64_t first_step = simulation_.progress().steps;
    simulation_.on_output([this](const DueOutput& due) {
      const double begun = now();
      files_.record(simulation_, due);
      stepping_seconds_ -= now() - begun;
    });

    const double state_bytes =
        static_cast<double>(plan_.cells * simulation_.record_length() * sizeof(double));
    Pacer pacer({options_.walltime, plan_.problem.output.checkpoint_interval, state_bytes}, world_, now());
    ProgressLine line(talks(), simulation_.progress(), now());
    while (!simulation_.progress().finished && stop_reason_.empty()) {
      const double begun = now();
      simulation_.step();
      const double ended = now();
      stepping_seconds_ += ended - begun;
      if (simulation_.progress().finished) break;

      line.update(simulation_.progress(), ended);
      const Pacer::Decision decision = pacer.after_step(ended, noted_signal());
      stop_reason_ = decision.stop_reason;
      if (decision.checkpoint) {
        files_.write_checkpoint(simulation_);
        pacer.checkpoint_written(ended, now());
      }
    }

    if (const std::int64_t steps = simulation_.progress().steps - first_step; steps > 0) {
      updates_per_second_ =
          static_cast<double>(steps) * static_cast<double>(plan_.unknowns) / stepping_seconds_;
    } else {
      files_.record(simulation_, {true, true});  // A restart has made the checkpoint's state the last.
    }
  }

  Summary summarise() {
    Summary summary;
    summary.progress = simulation_.progress();
    summary.status = !summary.progress.finished   ? RunStatus::stopped
                     : summary.progress.converged ? RunStatus::done
                                                  : RunStatus::not_converged;
    summary.readings = simulation_.readings();
    if (plan_.problem.solver.mode == Mode::harmonic)
      summary.imaginary = simulation_.readings(Part::imaginary);
    summary.unknowns = plan_.unknowns;
    summary.wall_time = now();
    summary.updates_per_second = updates_per_second_;
    summary.backend = backend_description();
    summary.ranks = world_.size();
    summary.threads = thread_count();
    summary.warnings = warnings_;
    return summary;
  }

  Summary conclude() {
    note(simulation_.warnings());
    Summary summary = summarise();
    // The summary goes first, as the disk or the time may not last for a large checkpoint.
    files_.write_summary(summary);
    if (talks()) std::cout << closing_report(summary, plan_.problem, options_.directory) << std::flush;
    try {
      if (summary.status != RunStatus::stopped) files_.write_checkpoint(simulation_);
    } catch (const RootError& error) {
      note({{"", std::string(error.what()) + ". The results are whole, but their last state is not saved."}});
    }
    if (world_.is_root()) std::cerr << advice(summary, plan_.problem, stop_reason_);
    return summary;
  }

  const CaseFile& file_;
  const Plan& plan_;
  const RunOptions& options_;
  Communicator world_;
  RunFiles files_;  // Before the simulation, so that a refusal does not wait for its allocation.
  Simulation simulation_;
  std::vector<std::string> warnings_;
  std::string stop_reason_;
  double stepping_seconds_ = 0;  ///< Without output and checkpoints.
  double updates_per_second_ = 0;
};

}  // namespace

Summary run_case(const CaseFile& file, const RunOptions& options, const Communicator& world) {
  const Plan plan = plan_case(file, world);
  require_memory(file, plan, world);
  catch_signals();
  Summary summary;
  locating(file, [&] { summary = Run(file, plan, options, world).execute(); });
  return summary;
}

}  // namespace fermiflux::cli

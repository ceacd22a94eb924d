#include "fermiflux/cli/sweep_case.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <set>

#include "fermiflux/cli/check_case.hpp"
#include "fermiflux/cli/pacer.hpp"
#include "fermiflux/cli/readable.hpp"
#include "fermiflux/cli/signals.hpp"
#include "fermiflux/cli/solve.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/reported_quantities.hpp"
#include "fermiflux/io/sweep_files.hpp"
#include "fermiflux/io/text_file.hpp"

namespace fermiflux::cli {
namespace {

bool have_same_columns(const Case& one, const Case& other) {
  const std::vector<ReportedValue> ours = reported_values(one);
  const std::vector<ReportedValue> theirs = reported_values(other);
  const auto same_unit = [](const ReportedValue& a, const ReportedValue& b) { return a.unit == b.unit; };
  return result_columns(one) == result_columns(other) &&
         std::equal(ours.begin(), ours.end(), theirs.begin(), same_unit);
}

struct Point {
  CaseFile file;
  Plan plan;
};

class Sweep {
 public:
  Sweep(const std::filesystem::path& case_path, const std::vector<std::string>& overrides,
        const SweepGrid& grid, const RunOptions& options, const Communicator& world)
      : name_(case_path.string()),
        text_(read_text_file(case_path, largest_case_file)),
        overrides_(overrides),
        grid_(grid),
        options_(options),
        world_(world),
        first_valid_(find_first_valid()) {}

  RunStatus execute() {
    open_files();
    while (statuses_.size() < grid_.size() && stop_reason_.empty()) {
      const double begun = now();
      const SweepRow row = try_point();
      if (row.status == RunStatus::stopped) break;
      world_.on_root([&] { files_->append(row); });
      report(row);
      statuses_.push_back(row.status);
      walltime_ = options_.walltime;
      // The pacer leaves room for twice its stretch, and the next point may take as long as this one.
      stop_reason_ = pacer((begun + now()) / 2).after_step(now(), noted_signal()).stop_reason;
    }
    return conclude();
  }

 private:
  [[nodiscard]] double now() const { return seconds_since(options_.start); }
  [[nodiscard]] bool talks() const { return world_.is_root() && !options_.quiet; }
  [[nodiscard]] Pacer pacer(double since) const { return {{walltime_, infinity, 0}, world_, since}; }

  /// The reader knows every override as a --set.
  [[nodiscard]] std::string reworded(std::string message) const {
    for (const SweptKey& key : grid_.keys()) {
      for (const char after : {':', '=', '.'})
        message = replaced(message, "--set " + key.key + after, "--vary " + key.key + after);
    }
    return message;
  }

  [[nodiscard]] Point load(std::size_t index) const {
    std::vector<std::string> overrides = overrides_;
    for (const std::string& assignment : grid_.overrides_at(index)) overrides.push_back(assignment);
    const CaseFile file = CaseFile::from_text(text_, name_, overrides);
    return {file, plan_case(file, world_)};
  }

  /// Its case sets the columns. Memory has no say in that, as a restart may have more or less of it.
  [[nodiscard]] Case find_first_valid() const {
    std::optional<Case> first;
    std::string fault;
    for (std::size_t index = 0; index < grid_.size(); ++index) {
      try {
        const Point point = load(index);
        if (!first) first = point.file.problem();
        require_memory(point.file, point.plan, world_);
        return *first;
      } catch (const InputError& error) {
        if (fault.empty()) fault = reworded(error.what());
      }
    }
    throw InputError("", fault);
  }

  void open_files() {
    std::vector<int> finished;
    world_.on_root([&] {
      files_.emplace(options_.directory, options_.earlier, grid_, first_valid_);
      for (const RunStatus status : files_->statuses()) finished.push_back(static_cast<int>(status));
      if (!files_->is_locked()) warn_once(no_locks_warning);
    });
    world_.broadcast(finished);
    for (const int status : finished) statuses_.push_back(static_cast<RunStatus>(status));
    if (!talks()) return;
    if (!first_valid_.title.empty()) std::cout << first_valid_.title << '\n';
    std::cout << counted(static_cast<std::int64_t>(grid_.size()), "point")
              << (finished.empty() ? "" : fmt::format(", {} of them finished before", finished.size()))
              << '\n'
              << std::flush;
  }

  void warn_once(const std::string& line) {
    if (world_.is_root() && warned_.insert(line).second) std::cerr << "warning: " + line + '\n';
  }

  SweepRow try_point() {
    const auto failure = [&](const std::exception& error) {
      return SweepRow{RunStatus::failed, {}, {}, reworded(error.what())};
    };
    try {
      const Point point = load(statuses_.size());
      if (!have_same_columns(point.plan.problem, first_valid_)) {
        throw InputError("", "its results have other columns or units than the sweep's; sweep it on its own");
      }
      require_memory(point.file, point.plan, world_);
      SweepRow row;
      locating(point.file, [&] { row = solve(point); });
      return row;
    } catch (const InputError& error) {
      return failure(error);
    } catch (const NumericalError& error) {
      return failure(error);
    } catch (const RootError& error) {
      return failure(error);
    }
  }

  /// No point fails for its guess: one that does is solved again without it.
  SweepRow solve(const Point& point) {
    if (guess_) {
      bool took_guess = false;
      try {
        SweepRow row = attempt(point, [&](Simulation& fresh) { took_guess = fresh.start_from(*guess_); });
        const bool has_stalled = row.status == RunStatus::not_converged &&
                                 row.progress.steps < point.plan.problem.solver.max_steps;
        if (!took_guess || !has_stalled) return row;
      } catch (const NumericalError&) {
        if (!took_guess) throw;
      }
    }
    return attempt(point, [](Simulation&) {});
  }

  SweepRow attempt(const Point& point, const std::function<void(Simulation&)>& prepare) {
    Pacer clock = pacer(now());
    Simulation simulation(point.plan, world_);
    prepare(simulation);
    step_to_end(simulation, talks(), [&] {
      stop_reason_ = clock.after_step(now(), noted_signal()).stop_reason;
      return !stop_reason_.empty();
    });
    const Progress progress = simulation.progress();
    if (!progress.finished) return {RunStatus::stopped, progress, {}, ""};

    const Case& problem = point.plan.problem;
    SweepRow row{RunStatus::done, progress, final_readings(simulation, problem), ""};
    std::vector<std::string> remarks;
    if (progress.converged) {
      guess_ = simulation.solution();
    } else {
      row.status = RunStatus::not_converged;
      remarks.emplace_back(progress.steps < problem.solver.max_steps ? "the residual stopped falling"
                                                                     : "solver.max_steps was reached");
    }
    for (const std::vector<Warning>& warnings : {point.plan.warnings, simulation.warnings()}) {
      for (const Warning& warning : warnings) {
        remarks.push_back(reworded(point.file.locate(warning.key, warning.message)));
        warn_once(remarks.back());
      }
    }
    row.message = fmt::format("{}", fmt::join(remarks, ". "));
    return row;
  }

  void report(const SweepRow& row) const {
    const std::size_t index = statuses_.size();
    const std::string place = fmt::format("point {}  {}", index, fmt::join(grid_.overrides_at(index), "  "));
    if (row.status == RunStatus::done) {
      if (talks())
        std::cout << place << "  done after " << describe_effort(row.progress) << '\n' << std::flush;
    } else if (world_.is_root()) {
      std::cerr << fmt::format("{}  {}: {}\n", place,
                               row.status == RunStatus::failed ? "failed" : "not converged", row.message);
    }
  }

  [[nodiscard]] RunStatus conclude() const {
    const auto count = [&](RunStatus status) {
      return std::count(statuses_.begin(), statuses_.end(), status);
    };
    if (talks()) {
      std::cout << fmt::format("\n{} of {} done. Took {}.\nResults are in {}\n", count(RunStatus::done),
                               counted(static_cast<std::int64_t>(grid_.size()), "point"),
                               readable_duration(now()), options_.directory.string())
                << std::flush;
    }
    const bool is_stopped = statuses_.size() < grid_.size();
    const RunStatus worst =
        is_stopped ? RunStatus::stopped : *std::max_element(statuses_.begin(), statuses_.end());
    if (!world_.is_root() || worst == RunStatus::done) return worst;
    if (is_stopped) {
      std::cerr << fmt::format("stopped by {} before the end of point {}. Continue with --restart.\n",
                               stop_reason_, statuses_.size());
    } else {
      std::cerr << fmt::format("{} failed and {} did not converge. Their rows in sweep.csv say why.\n",
                               counted(count(RunStatus::failed), "point"), count(RunStatus::not_converged));
    }
    return worst;
  }

  std::string name_;
  std::string text_;  ///< Read once, as the file may be edited during a sweep.
  const std::vector<std::string>& overrides_;
  const SweepGrid& grid_;
  const RunOptions& options_;
  Communicator world_;
  Case first_valid_;
  std::optional<SweepFiles> files_;  ///< On rank 0.
  std::vector<RunStatus> statuses_;
  std::shared_ptr<const Solution> guess_;
  std::set<std::string> warned_;
  std::string stop_reason_;
  /// None until a point has finished: half a point is lost, so a restart could else get nowhere.
  double walltime_ = infinity;
};

}  // namespace

RunStatus sweep_case(const std::filesystem::path& case_path, const std::vector<std::string>& overrides,
                     const SweepGrid& grid, const RunOptions& options, const Communicator& world) {
  Sweep sweep(case_path, overrides, grid, options, world);
  catch_signals();
  return sweep.execute();
}

}  // namespace fermiflux::cli

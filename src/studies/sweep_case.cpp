#include <fmt/format.h>

#include <algorithm>

#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/study_files.hpp"
#include "fermiflux/io/text_file.hpp"
#include "fermiflux/studies/pacer.hpp"
#include "fermiflux/studies/refinement.hpp"
#include "fermiflux/studies/signals.hpp"
#include "fermiflux/studies/studies.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux {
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

class ParameterSweep {
 public:
  ParameterSweep(const std::filesystem::path& case_path, const std::vector<std::string>& overrides,
                 const SweepPoints& points, Study& study)
      : name_(case_path.string()),
        text_(read_text_file(case_path, largest_case_file)),
        overrides_(overrides),
        points_(points),
        study_(study),
        saved_method_(saved_method()),
        first_valid_(find_first_valid()),
        errors_(study, [this] { return must_stop(); }) {
    first_valid_.plan.extent.mesh.clear();
  }

  std::vector<Status> execute() {
    catch_signals();
    open_files();
    while (statuses_.size() < points_.size() && stop_reason_.empty()) {
      const double begun = now();
      const SweepRow row = try_point();
      if (row.status == Status::stopped) break;
      study_.world.on_root([&] { files_->append(row); });
      study_.listener.point_solved(points_, statuses_.size(), row);
      statuses_.push_back(row.status);
      walltime_ = study_.options.walltime;
      // The pacer leaves room for twice its stretch, and the next point may take as long as this one.
      stop_reason_ = pacer((begun + now()) / 2).after_step(now(), noted_signal()).stop_reason;
    }
    conclude();
    return statuses_;
  }

 private:
  [[nodiscard]] double now() const { return study_.options.elapsed(); }
  [[nodiscard]] Pacer pacer(double since) const { return {{walltime_, infinity, 0}, study_.world, since}; }

  [[nodiscard]] std::string saved_method() const {
    std::string method;
    if (study_.options.earlier != EarlierResults::restart) return method;
    study_.world.on_root(
        [&] { method = sweep_method(study_.options.directory / SweepFiles::description_name); });
    study_.world.broadcast(method);
    return method;
  }

  /// The reader knows every override as a --set.
  [[nodiscard]] std::string reworded(std::string message) const {
    for (const SweptKey& key : points_.keys()) {
      for (const char after : {':', '=', '.'})
        message = replaced(message, "--set " + key.key + after, "--vary " + key.key + after);
    }
    return message;
  }

  [[nodiscard]] Point load(std::size_t index) const {
    std::vector<std::string> overrides = overrides_;
    for (const std::string& assignment : points_.overrides_at(index)) overrides.push_back(assignment);
    CaseFile file = CaseFile::from_text(text_, name_, overrides);
    if (file.problem().solver.method == Method::automatic && !saved_method_.empty()) {
      overrides.push_back("solver.method=" + saved_method_);
      file = CaseFile::from_text(text_, name_, overrides);
    }
    return {file, study_.plan(file, file.problem())};
  }

  /// Its case sets the columns. Memory has no say in that, as a restart may have more or less of it.
  [[nodiscard]] Point find_first_valid() const {
    std::optional<Point> first;
    std::string fault;
    for (std::size_t index = 0; index < points_.size(); ++index) {
      try {
        const Point point = load(index);
        if (!first) first = point;
        study_.require_memory(point.file, point.plan);
        return *first;
      } catch (const InputError& error) {
        if (fault.empty()) fault = reworded(error.what());
      }
    }
    throw InputError("", fault);
  }

  void open_files() {
    const char* description = SweepFiles::description_name;
    const OutputDirectory* directory =
        study_.claim_directory({description, SweepFiles::rows_name}, description);
    std::vector<int> finished;
    study_.world.on_root([&] {
      files_.emplace(*directory, study_.options.earlier, points_, first_valid_.file.problem());
      for (const Status status : files_->statuses()) finished.push_back(static_cast<int>(status));
    });
    study_.world.broadcast(finished);
    for (const int status : finished) statuses_.push_back(static_cast<Status>(status));
    study_.listener.began(first_valid_.plan, {});
    study_.listener.points_counted(points_.size(), finished.size());
  }

  SweepRow try_point() {
    const auto failure = [&](const std::exception& error) {
      return SweepRow{Status::failed, {}, {}, reworded(error.what())};
    };
    try {
      const Point point = load(statuses_.size());
      if (!have_same_columns(point.plan.problem, first_valid_.file.problem())) {
        throw InputError("", "its results have other columns or units than the sweep's; sweep it on its own");
      }
      study_.require_memory(point.file, point.plan);
      clock_.emplace(pacer(now()));
      return with_located_errors(point.file, [&] { return with_error_bars(point, solve(point)); });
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
        const bool has_stalled =
            row.status == Status::not_converged && row.progress.steps < point.plan.problem.solver.max_steps;
        if (!took_guess || !has_stalled) return row;
      } catch (const NumericalError&) {
        if (!took_guess) throw;
      }
    }
    return attempt(point, [](Simulation&) {});
  }

  SweepRow attempt(const Point& point, const std::function<void(Simulation&)>& prepare) {
    Simulation simulation(point.plan, study_.world);
    prepare(simulation);
    study_.solve(simulation, [this] { return must_stop(); });
    const Progress progress = simulation.progress();
    if (!progress.finished) return {Status::stopped, progress, {}, ""};

    const Case& problem = point.plan.problem;
    SweepRow row{Status::done, progress, final_readings(simulation, problem), ""};
    std::vector<std::string> remarks;
    if (progress.converged) {
      guess_ = simulation.solution();
      if (has_error_bars(problem)) errors_.note(point.plan, simulation);
      fields_ = guiding_fields(point.plan, simulation, study_.world);
    } else {
      row.status = Status::not_converged;
      remarks.emplace_back(progress.steps < problem.solver.max_steps ? "the residual stopped falling"
                                                                     : "solver.max_steps was reached");
    }
    for (const std::vector<Warning>& warnings : {point.plan.warnings, simulation.warnings()}) {
      for (const Warning& warning : warnings) {
        remarks.push_back(reworded(point.file.locate(warning.key, warning.message)));
        study_.warn(remarks.back());
      }
    }
    row.message = fmt::format("{}", fmt::join(remarks, ". "));
    return row;
  }

  /// Also refines the point, if the case asks for an accuracy.
  SweepRow with_error_bars(const Point& point, SweepRow row) {
    const Case& problem = point.plan.problem;
    if (row.status != Status::done || !has_error_bars(problem)) return row;
    const Round first{errors_.estimate(point.plan), fields_};
    row.errors = first.bars.errors;
    const auto solve_round = [&](const Plan& finer) -> std::optional<Round> {
      const SweepRow next = attempt({point.file, finer}, [](Simulation&) {});
      if (next.status != Status::done) return {};
      Round round{errors_.estimate(finer), fields_};
      if (!round.bars.fault.empty()) return {};
      row = next;
      row.errors = round.bars.errors;
      return round;
    };
    std::string remark;
    if (problem.solver.accuracy) {
      const std::shared_ptr<const Solution> on_first_grid = guess_;
      remark = refine_to_accuracy(point.plan, first, solve_round, study_);
      guess_ = on_first_grid;
      if (!remark.empty()) row.status = Status::not_converged;
    } else if (const std::optional<Warning> warning = error_warning(point.plan, first.bars);
               warning && stop_reason_.empty()) {
      remark = reworded(point.file.locate(warning->key, warning->message));
      if (first.bars.worst >= worst_error_.first)
        worst_error_ = {first.bars.worst, fmt::format("{} (point {})", remark, statuses_.size())};
    }
    if (!stop_reason_.empty()) row.status = Status::stopped;
    row.message += (row.message.empty() || remark.empty() ? "" : ". ") + remark;
    return row;
  }

  bool must_stop() {
    if (stop_reason_.empty()) stop_reason_ = clock_->after_step(now(), noted_signal()).stop_reason;
    return !stop_reason_.empty();
  }

  void conclude() {
    if (!worst_error_.second.empty()) study_.warn(worst_error_.second);
    if (statuses_.size() < points_.size()) {
      study_.status = Status::stopped;
      study_.advice = fmt::format("stopped by {} before the end of point {}. Continue with --restart.",
                                  stop_reason_, statuses_.size());
      return;
    }
    study_.status = *std::max_element(statuses_.begin(), statuses_.end());
    if (study_.status == Status::done) return;
    const auto count = [&](Status status) { return std::count(statuses_.begin(), statuses_.end(), status); };
    study_.advice = fmt::format("{} failed and {} did not converge. Their rows in sweep.csv say why.",
                                counted(count(Status::failed), "point"), count(Status::not_converged));
  }

  std::string name_;
  std::string text_;  ///< Read once, as the file may be edited during a sweep.
  const std::vector<std::string>& overrides_;
  const SweepPoints& points_;
  Study& study_;
  std::string saved_method_;  ///< What "auto" stands for in a sweep that is continued.
  Point first_valid_;
  ResultErrors errors_;
  GuidingFields fields_;  ///< Of the last solve.
  std::pair<double, std::string>
      worst_error_;                  ///< Each row has its own warning, but only the worst is printed.
  std::optional<Pacer> clock_;       ///< Of the present point.
  std::optional<SweepFiles> files_;  ///< On rank 0.
  std::vector<Status> statuses_;
  std::shared_ptr<const Solution> guess_;
  std::string stop_reason_;
  /// None until a point has finished: half a point is lost, so a restart could else get nowhere.
  double walltime_ = infinity;
};

}  // namespace

std::vector<Status> sweep_case(const std::filesystem::path& case_path,
                               const std::vector<std::string>& overrides, const SweepPoints& points,
                               Study& study) {
  return ParameterSweep(case_path, overrides, points, study).execute();
}

}  // namespace fermiflux

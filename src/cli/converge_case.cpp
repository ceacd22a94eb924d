#include "fermiflux/cli/converge_case.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <limits>

#include "fermiflux/cli/check_case.hpp"
#include "fermiflux/cli/error_estimates.hpp"
#include "fermiflux/cli/grid_levels.hpp"
#include "fermiflux/cli/readable.hpp"
#include "fermiflux/cli/solve.hpp"
#include "fermiflux/cli/study_files.hpp"
#include "fermiflux/io/study_json.hpp"

namespace fermiflux::cli {
namespace {

using ChangeGrid = std::optional<Case> (*)(const Plan&, Level);

/// Differences between grids mean something only if each is solved far more closely than they differ.
Case solved_closely(Case problem) {
  SolverOptions& solver = problem.solver;
  if (solver.mode != Mode::transient)
    solver.tolerance = std::min(solver.tolerance, std::clamp(solver.tolerance / 100, 1e-11, 1e-6));
  // Finer cells and a lower tolerance each take more steps.
  solver.max_steps = 8 * std::min(solver.max_steps, std::numeric_limits<std::int64_t>::max() / 8);
  return problem;
}

class Study {
 public:
  Study(const CaseFile& file, const Plan& plan, const RunOptions& options, const Communicator& world)
      : file_(file),
        plan_(plan),
        options_(options),
        world_(world),
        base_(make_plan(solved_closely(with_spans_on_edges(plan)), world.size())),
        files_(options, {"converge.json"}, world),
        scales_(plan) {}

  RunStatus execute() {
    const Case& problem = plan_.problem;
    if (talks() && !problem.title.empty()) std::cout << problem.title << '\n' << std::flush;
    note(plan_.warnings);
    note(caveats());
    if (!solve_base()) return RunStatus::not_converged;

    results_.grids = {vary(ErrorSource::mesh, with_mesh), vary(ErrorSource::angles, with_angles),
                      problem.material.temperature > 0 ? vary(ErrorSource::energies, with_energies)
                                                       : GridResults::Levels{{}, {}, true}};
    GridErrors errors = estimate_errors(problem, results_, scales_);
    errors.runs = runs_;
    errors.warnings = warnings_;
    world_.on_root([&] { files_.write({converge_json(errors, problem)}); });
    if (talks()) {
      std::cout << fmt::format("\n{}Took {}.\nResults are in {}\n", converge_report(errors, problem),
                               readable_duration(seconds_since(options_.start)), options_.directory.string())
                << std::flush;
    }
    return errors.is_complete ? RunStatus::done : RunStatus::not_converged;
  }

 private:
  [[nodiscard]] bool talks() const { return world_.is_root() && !options_.quiet; }

  void note(const std::vector<Warning>& warnings) {
    for (std::string& line : warn(file_, warnings, world_)) warnings_.push_back(std::move(line));
  }

  /// What the estimates leave out.
  [[nodiscard]] std::vector<Warning> caveats() const {
    if (plan_.problem.mesh_file) {
      return {{"",
               "the finer mesh keeps the polygonal outline of this one, so the error of a curved boundary is "
               "not included"}};
    }
    const auto has_moved = [](const Warning& warning) {
      return std::string_view(warning.key).substr(warning.key.rfind('.') + 1) == "span";
    };
    if (std::none_of(plan_.warnings.begin(), plan_.warnings.end(), has_moved)) return {};
    return {{"", "every mesh keeps the spans where this one has moved them, so that error is not included"}};
  }

  /// Nothing if it falls short of the case's own tolerance.
  std::optional<Values> solve(const std::string& name, const Plan& plan) {
    Simulation simulation(plan, world_);
    step_to_end(simulation, talks());
    const Progress progress = simulation.progress();
    Values values = values_of(plan.problem, final_readings(simulation, plan.problem));
    if (talks()) {
      std::cout << fmt::format("{:<16}  {}, {}\n", name, describe_unknowns(plan), describe_effort(progress))
                << std::flush;
    }
    if (runs_.empty()) {
      note(simulation.warnings());
      for (const Part part : parts_of(plan.problem)) scales_.include(simulation.fields(part));
    }
    runs_.push_back({name, plan.cells, plan.energies, plan.directions, progress});

    const bool is_transient = plan.problem.solver.mode == Mode::transient;
    if (!progress.converged && (is_transient || progress.residual > plan_.problem.solver.tolerance))
      return {};
    if (!is_transient && &plan != &plan_) results_.residual = std::max(results_.residual, progress.residual);
    return values;
  }

  bool solve_base() {
    const std::optional<Values> as_given = solve("as given", plan_);
    const bool is_tighter = base_.problem.solver.tolerance < plan_.problem.solver.tolerance;
    const std::optional<Values> settled = as_given && is_tighter ? solve("lower tolerance", base_) : as_given;
    if (!settled) {
      const Progress& progress = runs_.back().progress;
      if (world_.is_root()) {
        std::cerr << fmt::format(
            "not converged: the case itself ends after {} with the residual {:.2e}, so its errors cannot be "
            "estimated. Make it converge with fermiflux run first.\n",
            describe_effort(progress), progress.residual);
      }
      return false;
    }
    results_.as_given = as_given.value();
    results_.settled = *settled;
    return true;
  }

  /// A level that cannot be had costs a warning, and not the study.
  std::optional<Values> try_level(ErrorSource source, ChangeGrid change, Level level) {
    const std::string name =
        fmt::format("{} {}", level == Level::finer ? "finer" : "coarser", source_name(source));
    std::string fault;
    try {
      const std::optional<Case> problem = change(base_, level);
      if (!problem) return {};
      const Plan plan = make_plan(*problem, world_.size());
      fault = memory_shortage(plan, world_);
      if (fault.empty()) {
        if (std::optional<Values> values = solve(name, plan)) return values;
        fault = "does not converge";
      }
    } catch (const InputError& error) {
      fault = fmt::format("is not possible: {}", error.what());
    } catch (const NumericalError& error) {
      fault = fmt::format("fails: {}", error.what());
    } catch (const RootError& error) {
      fault = fmt::format("fails: {}", error.what());
    }
    note({{"", fmt::format("the run \"{}\" {}", name, fault)}});
    return {};
  }

  GridResults::Levels vary(ErrorSource source, ChangeGrid change) {
    GridResults::Levels levels;
    levels.finer = try_level(source, change, Level::finer);
    const bool is_mesh = source == ErrorSource::mesh;
    if (is_mesh || !levels.finer) levels.coarser = try_level(source, change, Level::coarser);

    const auto remark = [&](const char* text) {
      note({{"", fmt::format("the error of the {} {}", source_name(source), text)}});
    };
    if (!levels.finer) {
      remark(levels.coarser ? "is estimated from a coarser grid alone, and so less surely"
                            : "is unknown, as neither a finer nor a coarser grid could be solved");
    } else if (is_mesh && !levels.coarser && !is_bulk(plan_.problem)) {
      remark(plan_.problem.mesh_file
                 ? "assumes second order, which a mesh file has no coarser level to check"
                 : "assumes second order. To check that takes even counts of cells, spans on every other "
                   "edge, and a time step that the cells limit");
    }
    return levels;
  }

  const CaseFile& file_;
  const Plan& plan_;
  const RunOptions& options_;
  Communicator world_;
  Plan base_;  ///< What the other levels are made from and compared with.
  StudyFiles files_;
  Scales scales_;  ///< Complete on rank 0.
  GridResults results_;
  std::vector<GridRun> runs_;
  std::vector<std::string> warnings_;
};

}  // namespace

RunStatus converge_case(const CaseFile& file, const RunOptions& options, const Communicator& world) {
  const Plan plan = plan_case(file, world);
  require_memory(file, plan, world);
  RunStatus status = RunStatus::done;
  locating(file, [&] { status = Study(file, plan, options, world).execute(); });
  return status;
}

}  // namespace fermiflux::cli

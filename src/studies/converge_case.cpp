#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "fermiflux/io/study_files.hpp"
#include "fermiflux/solvers/memory_plan.hpp"
#include "fermiflux/studies/error_estimates.hpp"
#include "fermiflux/studies/grid_levels.hpp"
#include "fermiflux/studies/studies.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux {
namespace {

/// Differences between grids mean something only if each is solved far more closely than they differ.
Case solved_closely(Case problem) {
  SolverOptions& solver = problem.solver;
  if (solver.mode != Mode::transient)
    solver.tolerance = std::min(solver.tolerance, std::clamp(solver.tolerance / 100, 1e-11, 1e-6));
  // Finer cells and a lower tolerance each take more steps.
  solver.max_steps = 8 * std::min(solver.max_steps, std::numeric_limits<std::int64_t>::max() / 8);
  return problem;
}

class GridRefinement {
 public:
  GridRefinement(const CaseFile& file, const Plan& plan, Study& study)
      : file_(file),
        plan_(plan),
        study_(study),
        base_(study.plan(solved_closely(with_spans_on_edges(plan)))),
        scales_(plan) {
    if (study.world.size() > 1) base_.extent.mesh.clear();
  }

  std::optional<GridErrors> execute() {
    const Case& problem = plan_.problem;
    const OutputDirectory* directory = study_.claim_directory({"converge.json"});
    study_.listener.began(plan_, {});
    study_.warn(file_, plan_.warnings);
    warn_of_omissions();
    study_.status = Status::not_converged;
    if (!solve_base()) return {};

    results_.grids = {
        vary(ErrorSource::mesh), vary(ErrorSource::angles),
        problem.material.temperature > 0 ? vary(ErrorSource::energies) : GridResults::Levels{{}, {}, true}};
    GridErrors errors = estimate_errors(problem, results_, scales_);
    errors.solves = solves_;
    study_.world.on_root(
        [&] { directory->replace_results({converge_json(errors, problem, study_.warnings)}); });
    if (errors.is_complete) study_.status = Status::done;
    return errors;
  }

 private:
  void warn_of_omissions() {
    const auto has_moved = [](const Warning& warning) {
      return std::string_view(warning.key).substr(warning.key.rfind('.') + 1) == "span";
    };
    if (plan_.problem.mesh_file) {
      study_.warn(
          "the finer mesh keeps the polygonal outline of this one, so the error of a curved boundary is not "
          "included");
    } else if (std::any_of(plan_.warnings.begin(), plan_.warnings.end(), has_moved)) {
      study_.warn("every mesh keeps the spans where this one has moved them, so that error is not included");
    }
  }

  /// Nothing if it falls short of the case's own tolerance.
  std::optional<Values> solve(const std::string& name, const Plan& plan) {
    Simulation simulation(plan, study_.world);
    study_.solve(simulation);
    const Progress progress = simulation.progress();
    Values values = values_of(plan.problem, final_readings(simulation, plan.problem));
    if (solves_.empty()) {
      study_.warn(file_, simulation.warnings());
      for (const Part part : parts_of(plan.problem)) scales_.include(simulation.fields(part));
    }
    solves_.push_back({name, plan.extent.cells, plan.energies, plan.directions, progress});
    study_.listener.grid_solved(solves_.back());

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
      const Progress& progress = solves_.back().progress;
      study_.advice = fmt::format(
          "not converged: the case itself ends after {} with the residual {:.2e}, so its errors cannot be "
          "estimated. Make it converge with fermiflux run first.",
          describe_effort(progress), progress.residual);
      return false;
    }
    results_.as_given = as_given.value();
    results_.settled = *settled;
    return true;
  }

  /// A level that cannot be had costs a warning, and not the study.
  std::optional<Values> try_level(ErrorSource source, Level level) {
    const std::string name =
        fmt::format("{} {}", level == Level::finer ? "finer" : "coarser", source_name(source));
    std::string fault;
    try {
      const std::optional<Case> problem = source == ErrorSource::mesh ? with_mesh(base_, level)
                                          : source == ErrorSource::angles
                                              ? with_angles(base_.problem, level)
                                              : with_energies(base_.problem, level);
      if (!problem) return {};
      const Plan plan = study_.plan(*problem);
      fault = describe_shortage(plan, study_.world);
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
    study_.warn(fmt::format("the solve \"{}\" {}", name, fault));
    return {};
  }

  GridResults::Levels vary(ErrorSource source) {
    GridResults::Levels levels;
    levels.finer = try_level(source, Level::finer);
    const bool is_mesh = source == ErrorSource::mesh;
    if (is_mesh || !levels.finer) levels.coarser = try_level(source, Level::coarser);

    const auto remark = [&](const char* text) {
      study_.warn(fmt::format("the error of the {} {}", source_name(source), text));
    };
    if (!levels.finer) {
      remark(levels.coarser ? "is estimated from a coarser grid alone, and so less surely"
                            : "is unknown, as neither a finer nor a coarser grid could be solved");
    } else if (is_mesh && !levels.coarser && !is_bulk(plan_.problem)) {
      remark(
          "assumes second order. To check that takes a mesh that can be coarsened, and a time step that the "
          "cells limit");
    }
    return levels;
  }

  const CaseFile& file_;
  const Plan& plan_;
  Study& study_;
  Plan base_;      ///< What the other levels are made from and compared with.
  Scales scales_;  ///< Complete on rank 0.
  GridResults results_;
  std::vector<GridSolve> solves_;
};

}  // namespace

std::optional<GridErrors> converge_case(const CaseFile& file, Study& study) {
  const Plan plan = study.plan(file, file.problem());
  study.require_memory(file, plan);
  return with_located_errors(file, [&] { return GridRefinement(file, plan, study).execute(); });
}

}  // namespace fermiflux

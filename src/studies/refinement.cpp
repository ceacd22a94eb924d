#include "fermiflux/studies/refinement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/mesh/adaptation.hpp"
#include "fermiflux/solvers/angle_plan.hpp"
#include "fermiflux/solvers/memory_plan.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux {
namespace {

void scale_count(std::optional<int>& count, double factor, int multiple) {
  if (count) count = multiple * static_cast<int>(std::ceil(*count * factor / multiple));
}

/// Up to a factor.
double count_of_rays(const Plan& plan) {
  return plan.rays.steps / std::pow(static_cast<double>(plan.rays.cells), 1.0 / plan.extent.dimension);
}

/// Refines each grid whose error takes more than its share of the accuracy, by no more than it needs at
/// second order.
Plan finer_plan(const Plan& plan, const Round& round, const Study& study) {
  Case problem = plan.problem;
  const double accuracy = problem.solver.accuracy.value();
  constexpr std::array shares{0.6, 0.25, 0.1, 0.05};
  std::array<double, error_sources.size()> excess{};
  for (std::size_t source = 0; source < excess.size(); ++source)
    excess[source] = round.bars.worst_by_source[source] / (shares[source] * accuracy);
  // While one grid is far off, the estimates of the others are not to be trusted.
  const double least = std::max(1.0, *std::max_element(excess.begin(), excess.end()) / 8);
  const auto [mesh, angles, energies, solver] = excess;

  if (mesh > least) {
    const double ratio =
        std::clamp(std::sqrt(mesh), 1.3, std::array{4.0, 2.0, 1.6}[problem.mesh.dimension - 1]);
    problem = with_finer_mesh(problem, *plan.extent.mesh.of(problem), round.fields, ratio);
    if (plan.extent.cells == 1) problem.solver.cfl /= ratio;
  }
  MomentumOptions& momentum = problem.momentum;
  const Plan on_new_mesh = study.plan(problem);
  if (problem.solver.method == Method::rays) {
    // Their noise is part of what a coarser mesh changes, so they grow in either case. The mesh may have
    // brought more.
    if (std::max(mesh, angles) > least)
      problem.solver.ray_density *=
          std::max(1.0, std::clamp(angles, 2.0, 4.0) * count_of_rays(plan) / count_of_rays(on_new_mesh));
  } else {
    if (angles > least) {
      scale_count(momentum.polar, std::clamp(std::sqrt(angles), 1.3, 2.0), 4);
      scale_count(momentum.azimuthal, std::clamp(std::sqrt(angles), 1.3, 2.0), 16);
    }
    // Adapted cells are several times finer than their mean at the ends of contacts, where the beams start.
    const int for_mean_cell = angles_for_mesh(on_new_mesh);
    momentum.azimuthal =
        std::max({momentum.azimuthal.value_or(0), for_mean_cell, std::min(3 * for_mean_cell, 256)});
  }
  if (energies > least) scale_count(momentum.energies, 1.5, 8);
  if (solver > 1) problem.solver.tolerance /= 10 * solver;
  return study.plan(problem);
}

/// In proportion to the time of a solve.
double work_of(const Plan& plan) {
  return plan.problem.solver.method == Method::rays ? plan.rays.steps : static_cast<double>(plan.unknowns);
}

/// Setting up a solve cannot be broken off, so none is begun that would overrun. Collective.
bool has_time_for(double seconds, const Study& study) {
  std::vector<double> end{study.options.elapsed() + seconds};
  study.world.max(end);
  return end[0] < study.options.walltime;
}

}  // namespace

GuidingFields guiding_fields(const Plan& plan, Simulation& solved, const Communicator& world) {
  GuidingFields fields;
  if (!plan.problem.solver.accuracy) return fields;
  const Scales scales = scales_of(plan, solved, world);
  std::vector<std::vector<LocalState>> parts;
  for (const Part part : parts_of(plan.problem)) parts.push_back(solved.fields(part));
  for (const LocalQuantity& quantity : scales.quantities()) {
    if (!is_primary(quantity.name)) continue;
    const std::size_t first = fields.size();
    // A field that is only noise must not be blown up.
    double scale = (quantity.vector == nullptr ? 1e-2 : 1e-5) * scales.signal(quantity.name);
    for (const std::vector<LocalState>& cells : parts) {
      for (std::size_t axis = 0; axis < quantity.components(); ++axis) {
        std::vector<double>& field = fields.emplace_back();
        for (const LocalState& cell : cells)
          field.push_back(quantity.of(cell, axis) - scales.reference(quantity.name));
        world.broadcast(field);
        for (const double value : field) scale = std::max(scale, std::abs(value));
      }
    }
    for (std::size_t k = first; k < fields.size() && scale > 0; ++k) {
      for (double& value : fields[k]) value /= scale;
    }
  }
  return fields;
}

std::string refine_to_accuracy(Plan plan, Round round, const SolveRound& solve, const Study& study) {
  const double accuracy = plan.problem.solver.accuracy.value();
  double best = infinity;
  double seconds_per_work = 0;
  for (int idle = 0; round.bars.fault.empty() && round.bars.worst > accuracy;) {
    idle = round.bars.worst < 0.8 * best ? 0 : idle + 1;
    best = std::min(best, round.bars.worst);
    const auto shortfall = [&](const std::string& why) {
      return fmt::format("solver.accuracy is not met: {} may be off by {}, and {}", round.bars.worst_path,
                         as_percent(round.bars.worst), why);
    };
    if (idle == 3) return shortfall("finer grids no longer help.");
    try {
      plan = finer_plan(plan, round, study);
      if (const std::string shortage = describe_shortage(plan, study.world); !shortage.empty())
        return shortfall("the next grid " + shortage);
      if (!has_time_for(seconds_per_work * work_of(plan), study))
        return shortfall("--walltime leaves too little for the next grid.");
      study.listener.refining(plan, round.bars.worst);
      const double begun = study.options.elapsed();
      const std::optional<Round> next = solve(plan);
      if (!next) return shortfall("the solve on the next grid was stopped, or did not converge.");
      round = *next;
      seconds_per_work = (study.options.elapsed() - begun) / work_of(plan);
    } catch (const InputError& error) {
      return shortfall(fmt::format("the next grid is not possible: {}.", error.what()));
    } catch (const NumericalError& error) {
      return shortfall(fmt::format("the solve on the next grid fails: {}.", error.what()));
    }
  }
  return round.bars.fault.empty() ? "" : "solver.accuracy cannot be checked, as " + round.bars.fault + ".";
}

}  // namespace fermiflux

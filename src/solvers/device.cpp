#include "fermiflux/solvers/device.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "fermiflux/mesh/partition.hpp"
#include "fermiflux/solvers/excitation.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"
#include "fermiflux/solvers/saturation.hpp"
#include "fermiflux/solvers/time_grid.hpp"
#include "fermiflux/solvers/validity.hpp"

namespace fermiflux {
namespace {

std::vector<int> share_out(const Mesh& mesh, const Communicator& world) {
  std::vector<int> owners;
  if (world.is_root()) owners = partition_mesh(mesh, world.size());
  world.broadcast(owners);
  return owners;
}

double first_time_step(const Plan& plan) {
  const Case& problem = plan.problem;
  if (problem.solver.mode != Mode::transient) return plan.time_step;
  return make_segment(0, next_stop(0, problem.output.interval, problem.solver.end_time), plan.time_step)
      .step_length();
}

}  // namespace

Device::Device(const Plan& plan, const Communicator& ranks, const Execution& how)
    : problem(plan.problem),
      world(ranks),
      execution(how),
      longest_step(plan.time_step),
      extent(plan.extent),
      range(plan.range),
      mesh(make_mesh(problem)),
      owners(share_out(mesh, world)),
      dugks(problem, mesh, owners, make_momentum_grid(problem, range), world,
            {first_time_step(plan), plan.time_step, std::max(how.blocks, 1), how.team_size}) {
  std::vector<Equilibrium> initial(dugks.part().owned);
  for (std::size_t cell = 0; cell < initial.size(); ++cell) {
    initial[cell] = initial_equilibrium(problem, dugks.grid().shells, mesh.centres[dugks.part().cells[cell]]);
  }
  dugks.start(initial);
  dugks.contacts().drive(contact_drives(problem, 0));
}

void Device::require_no_failure(const Progress& progress) const {
  const std::optional<Failure> failure = dugks.first_failure();
  if (!failure) return;
  require_unsaturated_contacts(problem, range.reference, dugks.contacts().emitted);
  const std::string hint = screening_hint(problem, range, extent.length);

  const double time =
      progress.time - static_cast<double>(progress.steps - failure->step) * dugks.scheme().time_step;
  const std::string when = is_implicit(problem.solver)
                               ? fmt::format("iteration {}", failure->step)
                               : fmt::format("step {} at t = {:.6g} s", failure->step, std::max(time, 0.0));
  if (failure->cell == FailureLog::at_contacts) {
    throw NumericalError(
        fmt::format("no voltage or temperature gives a contact its current or heat current, in {}. It may "
                    "ask for more than "
                    "reaches it. Try a weaker drive, or a wider momentum.energy_window",
                    when) +
        hint);
  }
  const Vector3& centre = mesh.centres[failure->cell];
  throw NumericalError(
      fmt::format(
          "f is not finite, or no equilibrium has its density and energy (the Newton solve failed), in cell "
          "{} "
          "at ({:.6g}) m, in {}. Try a weaker drive, a smaller solver.cfl, solver.limiter = \"van_leer\", or "
          "more momentum.energies in a wider momentum.energy_window",
          failure->cell, fmt::join(centre.begin(), centre.begin() + mesh.dimension, ", "), when) +
      hint);
}

}  // namespace fermiflux

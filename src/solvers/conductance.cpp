#include "fermiflux/solvers/conductance.hpp"

#include <algorithm>

#include "fermiflux/solvers/implicit/implicit_solve.hpp"

namespace fermiflux {
namespace {

void solve_column(Device& device, ImplicitSolve& solver, std::size_t column, Conductance::Matrix& currents,
                  Conductance::Matrix& heat_currents, Conductance& result) {
  solver.start_over();
  while (!solver.progress.finished) solver.step();
  result.converged = result.converged && solver.progress.converged;
  result.iterations += solver.progress.iterations;
  result.residual = std::max(result.residual, solver.progress.residual);

  for (const Part part : parts_of(device.problem)) {
    const Exchange exchange = solver.exchange(part);
    const std::vector<ContactFlow> flows = device.dugks.contacts().flows(exchange.fluxes, exchange.emitted);
    const Complex phase = part == Part::real ? Complex(1, 0) : Complex(0, 1);
    for (std::size_t row = 0; row < flows.size(); ++row) {
      currents[row][column] += phase * flows[row].current;
      if (!heat_currents.empty()) heat_currents[row][column] += phase * flows[row].heat_current;
    }
  }
}

}  // namespace

Case conductance_case(Case problem) {
  SolverOptions& solver = problem.solver;
  if (solver.mode == Mode::transient) solver.mode = Mode::steady;
  solver.response = Response::linear;
  solver.method = Method::implicit;
  solver.limiter = Limiter::none;
  // A four-terminal resistance is a small difference of large entries.
  solver.tolerance = std::min(solver.tolerance, 1e-9);
  for (Contact& contact : problem.contacts) {
    Contact grounded;
    grounded.name = contact.name;
    grounded.placement = contact.placement;
    contact = grounded;
  }
  problem.drive.electric_field = problem.drive.temperature_gradient = {};
  problem.initial = {};
  problem.probes.clear();
  return problem;
}

Conductance find_conductance(const Plan& plan, const Communicator& world,
                             const std::function<void(int, int)>& after_column) {
  const std::size_t count = plan.problem.contacts.size();
  if (count == 0) throw InputError("contact", "a conductance needs contacts, and this case has none");
  const double temperature = plan.problem.material.temperature;
  Conductance result;
  for (const Contact& contact : plan.problem.contacts) result.contacts.push_back(contact.name);
  result.conductance.assign(count, std::vector<Complex>(count));
  if (temperature > 0) result.thermoelectric = result.peltier = result.thermal = result.conductance;

  Device device(plan, world, {});
  ImplicitSolve solver(device, plan.implicit);
  const std::size_t columns = (temperature > 0 ? 2 : 1) * count;
  for (std::size_t column = 0; column < columns; ++column) {
    device.problem.contacts = plan.problem.contacts;
    Contact& driven = device.problem.contacts[column % count];
    if (column < count) {
      driven.voltage = 1;
      solve_column(device, solver, column, result.conductance, result.peltier, result);
    } else {
      driven.temperature = temperature + 1;
      solve_column(device, solver, column - count, result.thermoelectric, result.thermal, result);
    }
    if (after_column) after_column(static_cast<int>(column) + 1, static_cast<int>(columns));
  }
  return result;
}

}  // namespace fermiflux

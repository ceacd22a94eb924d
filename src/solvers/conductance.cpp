#include "fermiflux/solvers/conductance.hpp"

#include <algorithm>

#include "fermiflux/solvers/simulation.hpp"

namespace fermiflux {
namespace {

void solve_column(Simulation& simulation, const Case& driven, std::size_t column,
                  Conductance::Matrix& currents, Conductance::Matrix& heat_currents, Conductance& result) {
  simulation.start_over(driven);
  while (!simulation.progress().finished) simulation.step();
  result.converged = result.converged && simulation.progress().converged;
  result.iterations += simulation.progress().iterations;
  result.residual = std::max(result.residual, simulation.progress().residual);

  for (const Part part : parts_of(driven)) {
    const std::vector<ContactReading> contacts = simulation.readings(part).contacts;
    const std::complex<double> phase(part == Part::real ? 1 : 0, part == Part::real ? 0 : 1);
    for (std::size_t row = 0; row < contacts.size(); ++row) {
      currents[row][column] += phase * contacts[row].current;
      if (!heat_currents.empty()) heat_currents[row][column] += phase * contacts[row].heat_current;
    }
  }
}

}  // namespace

Case conductance_case(Case problem) {
  SolverOptions& solver = problem.solver;
  if (solver.mode == Mode::transient) solver.mode = Mode::steady;
  solver.response = Response::linear;
  if (solver.method == Method::march) solver.method = Method::implicit;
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
  result.conductance.assign(count, std::vector<std::complex<double>>(count));
  if (temperature > 0) result.thermoelectric = result.peltier = result.thermal = result.conductance;

  Simulation simulation(plan, world);
  const std::size_t columns = (temperature > 0 ? 2 : 1) * count;
  for (std::size_t column = 0; column < columns; ++column) {
    Case driven = plan.problem;
    if (column < count) {
      driven.contacts[column].voltage = 1;
      solve_column(simulation, driven, column, result.conductance, result.peltier, result);
    } else {
      driven.contacts[column - count].temperature = temperature + 1;
      solve_column(simulation, driven, column - count, result.thermoelectric, result.thermal, result);
    }
    if (after_column) after_column(static_cast<int>(column) + 1, static_cast<int>(columns));
  }
  return result;
}

}  // namespace fermiflux

// What a rank needs after the set-up must not come from the whole mesh, which it has freed.
#include <limits>

#include "support/sample_devices.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

TEST_CASE("Several ranks free the whole mesh and the plan's copy, and a single one keeps them") {
  const Plan plan = make_plan(for_steps(2, sample_wedge()), Communicator::world().size());
  const std::weak_ptr<const Mesh> planned = plan.extent.mesh.of(plan.problem);
  const int cells = Simulation(plan, Communicator::self()).mesh().cell_count();
  CHECK_FALSE(planned.expired());

  const Simulation shared(plan, Communicator::world());
  CHECK(planned.expired());
  CHECK(shared.cell_count() == cells);
  CHECK_THROWS_AS(shared.mesh(), std::logic_error);
  CHECK(Simulation(plan, Communicator::self()).mesh().cell_count() == cells);
}

TEST_CASE("Ranks change the time step at 0 K without the whole mesh") {
  Case problem = box_of(gray(2, 2e-12, 2e-13), {2e-6, 1e-6}, {10, 7});
  problem.material.temperature = 0;
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  problem.momentum.azimuthal = 16;
  problem.contacts = {contact_on(Side::ymin, 1e-5), contact_on(Side::ymax)};
  problem.walls = {{"rest", {}, 0.4}};
  problem = for_steps(9, problem);
  problem.output.interval = problem.solver.end_time * 0.41;
  const Outcome found = solve(problem, Communicator::world());
  if (!Communicator::world().is_root()) return;
  const std::vector<double> shared = signals_of(found, problem).at("potential");
  const std::vector<double> alone = signals_of(solve(problem), problem).at("potential");
  Largest error;
  for (std::size_t i = 0; i < alone.size(); ++i) error.add(shared.at(i) - alone[i]);
  check_error("Ranks at 0 K", error.value / problem.contacts[0].voltage, 1e-10);
}

TEST_CASE("Every rank names the place of a cell that fails on one of them") {
  const Communicator world = Communicator::world();
  const Plan plan = make_plan(for_steps(9, sample_sheet()), world.size());
  Simulation simulation(plan, world);
  Checkpoint saved = save(simulation);
  if (world.is_root())
    saved.records[45 * simulation.record_length()] = std::numeric_limits<double>::quiet_NaN();
  restore(simulation, saved);
  std::string message;
  try {
    finish(simulation);
  } catch (const NumericalError& error) {
    message = error.what();
  }
  // Which of the spoilt cells it is depends on the partition.
  const std::string lead = "in cell ";
  REQUIRE(message.find(lead) != std::string::npos);
  const int cell = std::stoi(message.substr(message.find(lead) + lead.size()));
  const Vector3 centre = make_mesh(plan.problem).centres.at(cell);
  CHECK(message.find(fmt::format(" at ({:.6g}, {:.6g}) m", centre[0], centre[1])) != std::string::npos);
}

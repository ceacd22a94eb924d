// Only rank 0 holds the fields, so it alone compares. Nothing here may skip a collective call.
#include <set>

#include "fermiflux/mesh/partition.hpp"
#include "support/marching.hpp"
#include "support/sample_devices.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

void check_against_one_rank(const std::string& name, const Case& problem, const Outcome& found) {
  if (!Communicator::world().is_root()) return;
  const Outcome alone = solve(problem);
  CHECK(found.progress.steps == alone.progress.steps);
  check_error(fmt::format("{} ranks, {}", Communicator::world().size(), name),
              difference(found, alone, problem), 1e-10);
}

}  // namespace

TEST_CASE("All ranks together give the result of one, in any order of tasks") {
  const Execution layout = GENERATE(Execution{}, Execution{3, 0, 5});
  for (const Case& device : sample_devices()) {
    check_against_one_rank(device.title, device, solve(device, Communicator::world(), layout));
  }
}

TEST_CASE("Ranks agree where they split a contact and meet at a periodic seam") {
  // The shares are thinner than the halo, too.
  const Case problem = for_steps(30, sample_sheet(5, 3));
  const Communicator world = Communicator::world();
  Simulation simulation(make_plan(problem, world.size()), world);
  const std::vector<int> owners = partition_mesh(make_mesh(problem), world.size());
  CHECK(std::set<int>(owners.begin(), owners.begin() + 5).size() > 1);
  CHECK(owners[0] != owners[4]);
  check_against_one_rank("seam", problem, finish(simulation));
}

TEST_CASE("A march ends at the same step on any number of ranks") {
  Case problem = slab_of(gray(2, 1e-12), 1e-6, 8, 1e-3);
  set_nodes(problem, 16, 0, 8);
  problem = marching(1e-4, problem);
  const Outcome found = solve(problem, Communicator::world());
  CHECK(found.progress.converged);
  check_against_one_rank("steady slab", problem, found);
}

TEST_CASE("Ranks find the same steady state with a field and floating contacts") {
  Case problem = sample_wedge();
  problem.contacts[0].waveform = {};
  problem.solver.tolerance = 1e-9;
  const Outcome found = solve(problem, Communicator::world());
  CHECK(found.progress.converged);
  if (Communicator::world().is_root())
    check_error("Ranks, steady wedge", difference(found, solve(problem), problem), 1e-7);
}

TEST_CASE("Records pass from one rank to all and back") {
  const Communicator world = Communicator::world();
  for (const Case& device : sample_devices()) {
    const Plan plan = make_plan(device, world.size());
    Simulation first(plan, Communicator::self());
    for (int step = 0; step < 3; ++step) first.step();
    Simulation second(plan, world);
    restore(second, save(first));
    for (int step = 0; step < 3; ++step) second.step();
    const Checkpoint saved = save(second);
    if (!world.is_root()) continue;
    Simulation third(plan, Communicator::self());
    restore(third, saved);
    check_against_one_rank(device.title + ", restored", device, finish(third));
  }
}

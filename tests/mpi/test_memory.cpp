#include "fermiflux/solvers/memory_plan.hpp"
#include "support/sample_devices.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

// MPI libraries keep memory until the end, in plug-ins that they have unloaded and no suppression can name.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): the leak sanitizer's name.
extern "C" int __lsan_is_turned_off() { return 1; }

TEST_CASE("All ranks act on the shortage of one") {
  const Communicator world = Communicator::world();
  const Machine machine = this_machine(world);
  CHECK(machine.ranks == world.size());
  CHECK(machine.has_root);

  const Plan plan = make_plan(sample_sheet(), world.size());
  CHECK(describe_shortage(plan, world).empty());
  Plan huge = plan;
  huge.extent.cells = 1'000'000'000'000;
  Plan mine = world.rank() == 1 ? huge : plan;
  CHECK(describe_shortage(mine, world) == describe_shortage(huge, machine));
  CHECK_THROWS_AS(require_room(mine, world), InputError);

  fit_history(mine, world);
  CHECK(mine.implicit.history < plan.implicit.history);
}

// How the work is laid out, and whether it is broken off, changes no result.
#include "fermiflux/runtime/environment.hpp"
#include "fermiflux/runtime/machine.hpp"
#include "support/sample_devices.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

void check_same_bits(const Case& problem, const std::vector<Execution>& layouts) {
  const Plan plan = make_plan(problem);
  Simulation plain(plan, Communicator::self(), {1});
  const Outcome expected = finish(plain);
  for (const Execution& layout : layouts) {
    CAPTURE(problem.title, layout.blocks, layout.shuffle_seed);
    Simulation other(plan, Communicator::self(), layout);
    REQUIRE(other.task_graph_dot() != plain.task_graph_dot());
    CHECK(difference(finish(other), expected, problem) == 0);
    CHECK((save(other).records == save(plain).records));
  }
}

}  // namespace

TEST_CASE("Blocks in a shuffled order give the same bits", "[threads]") {
  for (const Case& device : sample_devices()) check_same_bits(device, {{3, 0, 1}});
}

TEST_CASE("Any count of blocks and any order of tasks give the same bits", "[slow]") {
  std::vector<Execution> layouts;
  for (const int blocks : {2, 5, 16, 1000}) {
    for (const std::uint64_t seed : {0, 11, 12}) layouts.push_back({blocks, 0, seed});
  }
  for (const Case& device : sample_devices()) check_same_bits(device, layouts);
  // Here even one block has several tiles.
  check_same_bits(for_steps(6, sample_sheet(25, 21)), {{2, 0, 0}, {7, 0, 13}});
}

// Hidden, as teams shrink to the threads that there are. CTest runs it with two.
TEST_CASE("Teams of two threads give the same result to rounding", "[.][threads]") {
  REQUIRE((thread_count() >= 2 || device_memory()));
  for (const Case& device : sample_devices()) {
    const Outcome in_teams = solve(device, Communicator::self(), {0, 2});
    const Outcome alone = solve(device, Communicator::self(), {0, 1});
    check_error("Teams of two, " + device.title, difference(in_teams, alone, device), 1e-12);
  }
}

TEST_CASE("Looking at a run does not disturb it") {
  const Case device = sample_devices()[GENERATE(0, 3)];
  Simulation watched(make_plan(device), Communicator::self());
  while (!watched.progress().finished) {
    outcome_of(watched);
    watched.warnings();
    save(watched);
    watched.step();
  }
  CHECK(difference(outcome_of(watched), solve(device), device) == 0);
}

TEST_CASE("A run restored from its records equals an unbroken one bit for bit") {
  for (const Case& device : sample_devices()) {
    const Plan plan = make_plan(device);
    Simulation unbroken(plan, Communicator::self());
    // Within an interval, at the end of one, and after the time step has changed.
    std::vector<std::pair<Checkpoint, Outcome>> stops;
    for (int step = 1; step <= 9; ++step) {
      unbroken.step();
      if (step == 3 || step == 8 || step == 9) stops.emplace_back(save(unbroken), outcome_of(unbroken));
    }
    const Outcome expected = finish(unbroken);
    for (const auto& [saved, then] : stops) {
      CAPTURE(device.title, then.progress.steps);
      Simulation resumed(plan, Communicator::self(), {2});
      const int cells = resumed.mesh().cell_count();
      const auto middle = saved.records.begin() + static_cast<std::ptrdiff_t>(5 * resumed.record_length());
      resumed.restore_header(saved.header);
      resumed.restore_records(0, 5, {saved.records.begin(), middle});
      resumed.restore_records(5, cells - 5, {middle, saved.records.end()});
      CHECK(difference(outcome_of(resumed), then, device) == 0);
      CHECK(difference(finish(resumed), expected, device) == 0);
      CHECK(save(resumed).header == save(unbroken).header);
      CHECK((save(resumed).records == save(unbroken).records));
    }
  }
}

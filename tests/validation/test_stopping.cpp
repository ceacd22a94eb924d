// A march that calls itself converged lies within its tolerance of the steady state.
#include "support/marching.hpp"
#include "support/runs.hpp"
#include "validation/theory.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

constexpr double voltage = 1e-4;

/// The change of each field counts as the shift of energy that it stands for, over that of the contact.
void check_distance(const std::string& name, const Case& problem) {
  const double ballistic = theory::integral(theory::shells_of(problem.material), [](const theory::Shell& at) {
    return charge * charge * voltage * at.speed;
  });
  const Outcome exact = solve(marching(1e-8, problem));
  REQUIRE(exact.progress.converged);
  for (const double tolerance : {1e-2, 1e-5}) {
    const Outcome found = solve(marching(tolerance, problem));
    CHECK(found.progress.converged);
    CHECK(found.progress.residual <= tolerance);
    CHECK(found.progress.steps < exact.progress.steps);
    Largest distance;
    for (std::size_t cell = 0; cell < exact.fields.size(); ++cell) {
      const LocalState& now = found.fields[cell];
      const LocalState& end = exact.fields[cell];
      distance.add((now.potential - end.potential) / voltage);
      distance.add(si::boltzmann * (now.temperature - end.temperature) / (charge * voltage));
      distance.add(norm(now.current_density - end.current_density) / ballistic);
    }
    check_error(fmt::format("Stopping rule, {}, after {} steps", name, found.progress.steps), distance.value,
                tolerance);
  }
}

Case short_slab() {
  Case slab = slab_of(gray(2, 1e-13), 1e-6, 6, voltage);
  set_nodes(slab, 16, 0, 8);
  return slab;
}

}  // namespace

TEST_CASE("The tolerance bounds the distance to the steady state") { check_distance("slab", short_slab()); }

TEST_CASE("The tolerance holds where diffusion takes thousands of steps", "[slow]") {
  Case slab = slab_of(gray(2, 1e-14), 1e-6, 6, voltage);
  set_nodes(slab, 16, 0, 8);
  slab.contacts.pop_back();
  slab.walls = {{"end", {}, 0}};
  check_distance("diffusion", slab);
}

TEST_CASE("The tolerance holds for slow carriers at a band edge, which seldom scatter", "[slow]") {
  Case slab = slab_of(semiconductor(power_law(1e-12, 0.026, -1)), 1e-7, 4, voltage);
  set_nodes(slab, 12, 4, 4);
  check_distance("band edge", slab);
}

TEST_CASE("The tolerance holds for a cavity that fills through a small contact", "[slow]") {
  Case cavity = box_of(gray(2, 2e-11, 2e-13), {1e-6, 1e-6}, {3, 5});
  set_nodes(cavity, 12, 0, 8);
  cavity.contacts = {contact_on(Side::xmin, voltage, {{0, 2e-7}})};
  cavity.walls = {{"rest", {}, 1}};
  check_distance("cavity", cavity);
}

TEST_CASE("A device that has no steady state ends as not converged", "[slow]") {
  Case problem = grating_of(gray(2, infinity, 1e-16), 1e-6, 24);
  SECTION("sound that hardly fades") { problem.initial.drift_velocity[0] = 1; }
  SECTION("carriers that nothing holds back") {
    problem.mesh.cells[0] = 2;
    problem.drive.electric_field[0] = 1e-3;
  }
  set_nodes(problem, 12, 0, 8);
  problem.solver.max_steps = 3000;
  const Progress progress = solve(marching(1e-2, problem)).progress;
  CHECK_FALSE(progress.converged);
  CHECK(progress.residual > 1e-2);
  CHECK(progress.steps <= 3000);
}

TEST_CASE("A march that ran out of steps continues to the state of an unbroken one") {
  const Case slab = marching(1e-6, short_slab());
  Case cut_short = slab;
  cut_short.solver.max_steps = 50;
  Simulation first(make_plan(cut_short), Communicator::self());
  CHECK_FALSE(finish(first).progress.converged);
  CHECK(first.progress().steps == 50);

  Simulation second(make_plan(slab), Communicator::self());
  restore(second, save(first));
  const Outcome unbroken = solve(slab);
  CHECK(difference(finish(second), unbroken, slab) == 0);
  CHECK(second.progress().steps == unbroken.progress.steps);
}

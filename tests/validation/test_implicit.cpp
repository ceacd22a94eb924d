// The implicit solver finds what marching finds, in few iterations.
#include <complex>

#include "fermiflux/core/errors.hpp"
#include "support/marching.hpp"
#include "support/sample_devices.hpp"

namespace fermiflux::testing {
namespace {

Case steady(double tolerance, Case problem) {
  problem.solver.mode = Mode::steady;
  problem.solver.tolerance = tolerance;
  problem.output = {};
  for (Contact& contact : problem.contacts) contact.waveform = {};
  return problem;
}

Case linearised(Case problem) {
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  problem.momentum.energies = 5;
  return problem;
}

/// The paper's sheet on its Fermi surface.
Case paper_sheet(double relaxing_time, double conserving_time, int columns) {
  Case problem =
      linearised(box_of(gray(2, relaxing_time, conserving_time), {5e-6, 1e-5}, {columns, 2 * columns}));
  problem.material.temperature = 0;
  problem.momentum = {{}, {}, 32};
  for (const Side side : {Side::xmin, Side::xmax}) {
    problem.contacts.push_back(contact_on(side, 0, {{4.5e-6, 5.5e-6}}));
    problem.contacts.back().drift_velocity = {100};
  }
  problem.walls = {{"edges", {}, 1}};
  return problem;
}

Case coarse_sample_slab() {
  Case problem = sample_slab();
  problem.mesh.cells[0] = 9;
  return problem;
}

/// No contacts, so the particles and the energy that it starts with stay.
Case closed_channel() {
  Case problem = box_of(semiconductor(constant_time(1e-13), constant_time(5e-14)), {4e-8, 6e-8}, {3, 6});
  problem.title = "closed channel";
  problem.mesh.periodic[0] = true;
  set_nodes(problem, 12, 4, 8);
  problem.walls = {{"sides", {}, 0.3}};
  problem.drive.electric_field = {3e4};
  problem.initial = {InitialShape::gaussian, 60, 0.01, {}, {}, {1e-8, 2e-8}, 2e-8};
  return problem;
}

}  // namespace

TEST_CASE("Implicit and marched states agree", "[slow]") {
  for (const Case& device : {coarse_sample_slab(), sample_sheet(5, 4), sample_block(), closed_channel()}) {
    for (const Case& problem : {steady(1e-9, device), steady(1e-9, linearised(device))}) {
      const char* response = problem.solver.response == Response::linear ? "linear" : "nonlinear";
      check_error(fmt::format("{}, {}", problem.title, response),
                  difference(converged(problem), converged(marching(1e-8, problem)), problem), 1e-6);
    }
  }
}

TEST_CASE("A closed device keeps its particles, and its momentum if nothing takes it") {
  Case problem = linearised(closed_channel());
  problem.drive = {};
  problem.material.bands[0].mr = {};
  problem.walls[0].specularity = 1;
  problem.initial.drift_velocity = {100, 50};
  Simulation start(make_plan(until(1e-12, problem)), Communicator::self());
  const LocalState before = start.readings().mean;
  const LocalState after = converged(steady(1e-10, problem)).readings.mean;
  check_error("potential", after.potential / before.potential - 1, 1e-9);
  check_error("temperature", (after.temperature - 300) / (before.temperature - 300) - 1, 1e-9);
  check_error("drift along the mirrors", after.drift_velocity[0] / before.drift_velocity[0] - 1, 1e-9);
  check_error("drift across them", after.drift_velocity[1] / before.drift_velocity[1], 1e-7);

  problem.drive.electric_field = {1};
  CHECK_THROWS_AS(make_plan(problem), InputError);
  problem.drive = {};
  problem.material.bands[0].mc = {};
  CHECK_THROWS_AS(make_plan(problem), InputError);
}

TEST_CASE("A tighter tolerance gives a closer implicit state", "[slow]") {
  const Case problem = paper_sheet(5e-11, 5e-11, 10);
  const auto potential_at = [&](double tolerance) {
    return signals_of(converged(steady(tolerance, problem)), problem)["potential"];
  };
  const std::vector<double> exact = potential_at(1e-12);
  for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
    const std::vector<double> found = potential_at(tolerance);
    Largest error;
    Largest signal;
    for (std::size_t i = 0; i < exact.size(); ++i) error.add(found[i] - exact[i]), signal.add(exact[i]);
    // The tolerance is on the root mean square of f, and this is the worst cell of one of its moments.
    check_error(fmt::format("tolerance {}", tolerance), error.value / signal.value, 10 * tolerance);
  }
}

TEST_CASE("Patches, blocks and teams do not change an implicit state") {
  const Case problem = steady(1e-11, linearised(sample_sheet()));
  const Outcome expected = converged(problem);
  Plan plan = make_plan(problem);
  REQUIRE(plan.implicit.cells_per_patch == 1);
  Simulation in_blocks(plan, Communicator::self(), {3});
  check_error("blocks", difference(finish(in_blocks), expected, problem), 0);
  plan.implicit.cells_per_patch = 9;
  plan.implicit.history = 4;
  Simulation on_patches(plan, Communicator::self(), {1, 2});
  check_error("patches and teams", difference(finish(on_patches), expected, problem), 1e-8);
}

TEST_CASE("A mesh too large to factorise is coarsened", "[slow]") {
  Case problem = linearised(box_of(gray(3, 1e-14, 1e-14), {1e-6, 1e-6, 1e-6}, {400, 400, 400}));
  problem.contacts = {contact_on(Side::xmin, 1e-3, {{0, 5e-7}, {0, 5e-7}}), contact_on(Side::xmax)};
  problem.walls = {{"sides", {}, 0}};
  set_nodes(problem, 4, 4, 8);
  CHECK(make_plan(problem, 10000).bytes_per_rank < 64e9);
  problem.mesh.cells = {16, 16, 16};
  CHECK(make_plan(problem).implicit.cells_per_patch > 1);
  const Readings readings = converged(problem).readings;
  check_error("balance of currents", readings.contacts[0].current / readings.contacts[1].current + 1, 1e-4);
}

TEST_CASE("Iterations stay few in every regime", "[slow]") {
  const auto iterations = [](double relaxing_time, double conserving_time, int columns) {
    const std::int64_t count =
        converged(paper_sheet(relaxing_time, conserving_time, columns)).progress.iterations;
    print_figure(fmt::format("times {:g} s and {:g} s, {} columns: {} iterations", relaxing_time,
                             conserving_time, columns, count));
    return count;
  };
  for (const double knudsen : {0.001, 0.1}) {
    const double time = knudsen * 5e-6 / light_speed;
    for (const auto& [mr, mc] : {std::pair{time, infinity}, {1e-9, time}}) {
      const std::int64_t coarse = iterations(mr, mc, 20);
      const std::int64_t fine = iterations(mr, mc, 70);
      CHECK(std::max(coarse, fine) <= 30);
      CHECK(fine <= 2 * coarse);
    }
  }
  CHECK(iterations(5e-11, 5e-11, 30) <= 150);
}

TEST_CASE("A bias of many kT converges", "[slow]") {
  for (const Material& material :
       {gray(2, 1e-13), semiconductor(constant_time(2e-14), constant_time(1e-14))}) {
    const Case problem = slab_of(material, 2e-7, 20, -12 * si::boltzmann * material.temperature / charge);
    const Readings readings = converged(steady(1e-8, problem)).readings;
    check_error("balance of currents", readings.contacts[0].current / readings.contacts[1].current + 1, 1e-5);
    CHECK(readings.mean.temperature > 1.5 * material.temperature);
  }
}

TEST_CASE("A harmonic solve matches a long transient run", "[slow]") {
  constexpr double frequency = 3e11;
  Case problem = linearised(sample_sheet());
  problem.drive = {};
  problem.solver.slope_order = 2;  // That of a transient.
  Case harmonic = steady(1e-10, problem);
  harmonic.solver.mode = Mode::harmonic;
  harmonic.solver.frequency = frequency;
  // Both take the same step, a whole number of which make a quarter period.
  const double step = make_plan(harmonic).time_step;
  const double quarter = 0.25 / frequency;
  const double usual = make_plan(steady(1, problem)).time_step / problem.solver.cfl;
  harmonic.solver.cfl = problem.solver.cfl = quarter / std::ceil(quarter / step) / usual;
  Simulation solved(make_plan(harmonic), Communicator::self());
  REQUIRE(finish(solved).progress.converged);

  // A sine is the imaginary part of exp(i omega t): after whole periods that of the amplitude, and a quarter
  // later the real.
  for (Contact& contact : problem.contacts) contact.waveform = {WaveShape::sine, frequency};
  for (const auto& [part, quarters] : {std::pair{Part::imaginary, 160}, {Part::real, 161}}) {
    const Readings amplitude = solved.readings(part);
    const Readings late = solve(until(quarters * quarter, problem)).readings;
    check_error("potential", late.probes[0].state.potential / amplitude.probes[0].state.potential - 1, 1e-6);
    check_error("heat flux", late.probes[0].state.heat_flux[1] / amplitude.probes[0].state.heat_flux[1] - 1,
                1e-6);
    // A transient run averages the fluxes of two half steps, which costs (omega dt)^2 / 8.
    check_error("current", late.contacts[0].current / amplitude.contacts[0].current - 1, 0.05 * 0.05 / 8);
  }
}

TEST_CASE("A harmonic field drives Drude's current") {
  constexpr double time = 1e-12;
  Case problem = linearised(box_of(gray(2, time, 1e-13), {1e-7}, {2}));
  problem.mesh.periodic[0] = true;
  problem.drive.electric_field = {1, 2};
  const double direct = converged(problem).readings.mean.current_density[1];
  problem.solver.mode = Mode::harmonic;
  problem.solver.frequency = 0.7 / (2 * pi * time);
  Simulation simulation(make_plan(problem), Communicator::self());
  const double real = finish(simulation).readings.mean.current_density[1];
  const std::complex<double> found(real, simulation.readings(Part::imaginary).mean.current_density[1]);
  // On a linear band MC collisions relax a little of the current, of the order of (kT / mu)^2.
  check_error("conductivity", std::abs(found * std::complex<double>(1, 0.7) / direct - 1.0), 3e-3);
}

}  // namespace fermiflux::testing

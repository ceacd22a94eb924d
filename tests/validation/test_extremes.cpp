// Large biases, low temperatures and long scattering times: the right value, or a message that says why not.
#include "fermiflux/solvers/validity.hpp"
#include "support/runs.hpp"

namespace fermiflux::testing {
namespace {

struct Judged {
  Readings readings;
  std::string warnings;
};

Judged judged(const Case& problem) {
  const Plan plan = make_plan(problem);
  Simulation simulation(plan, Communicator::self());
  const Outcome outcome = finish(simulation);
  REQUIRE(outcome.progress.converged);
  Judged result{outcome.readings, ""};
  for (const std::vector<Warning>& warnings : {plan.warnings, simulation.warnings()}) {
    for (const Warning& warning : warnings) result.warnings += warning.key + ": " + warning.message + '\n';
  }
  return result;
}

/// n-type, of 1 ohm cm.
Material doped_silicon() {
  Band band = parabolic_band(0.32, constant_time(250e-15));
  band.degeneracy = 12;
  return {3, 300, {}, 4.6e21, {band}};
}

/// With a mean free path of 50 nm.
Material dirac_sheet(double temperature, double density) {
  Material material{2, temperature, {}, density, gray(2, 5e-14).bands};
  material.bands.push_back(material.bands[0]);
  material.bands[1].carrier = Carrier::hole;
  return material;
}

Case cold_bar(double temperature, double voltage) {
  Case problem = slab_of(dirac_sheet(temperature, 1e16), 1e-5, 21, voltage);
  problem.material.bands.pop_back();
  problem.solver.limiter = Limiter::none;
  problem.probes = {{"middle", {5e-6}}};
  return problem;
}

Case bulk_of(const Material& material) {
  Case problem = box_of(material, {1e-7}, {2});
  problem.mesh.periodic[0] = true;
  return problem;
}

const double sommerfeld = pi * pi / 3 * std::pow(si::boltzmann / charge, 2);

}  // namespace

TEST_CASE("A density that screening would forbid is warned of", "[slow]") {
  const auto check = [](bool is_forbidden, const Case& problem) {
    const std::string warnings = judged(problem).warnings;
    INFO(warnings);
    CHECK((is_forbidden ? warnings.find("Poisson") != std::string::npos : warnings.empty()));
  };
  Case bar = slab_of(doped_silicon(), 1e-2, 10, 1);
  check(true, bar);
  bar.solver.response = Response::linear;
  check(false, bar);
  check(false, slab_of(doped_silicon(), 1e-2, 10, 1e-3));
  check(true, slab_of(doped_silicon(), 1e-6, 10, -1e-2));
  check(false, slab_of(doped_silicon(), 1e-8, 10, -1e-2));  // Shorter than the screening length.
  check(false, slab_of(gold(), 1e-6, 10, 0.1));

  // The net density of a neutral sheet is no scale, and heat makes pairs without charge.
  check(false, slab_of(dirac_sheet(300, 0), 1e-5, 10, 1e-3));
  check(true, slab_of(dirac_sheet(300, 0), 1e-5, 10, 5e-2));
  for (const Material& material : {dirac_sheet(300, 0), doped_silicon()}) {
    Case heated = slab_of(material, 1e-5, 10);
    heated.contacts[0].temperature = 400;
    check(material.dimension == 3, heated);
  }

  // A closed device is neutral as a whole. A wave that has died away by the end has still been there.
  Case closed = until(5e-11, grating_of(doped_silicon(), 1e-6, 8));
  closed.initial.potential = 0.01;
  check(true, closed);
  closed.initial.shape = InitialShape::uniform;
  check(false, closed);
}

TEST_CASE("A flow that cannot reach its contact ends the solve, with the reason", "[slow]") {
  // An empty band at one end draws n e D / L, where D = kT tau / m.
  const double most = 4.6e21 * charge * si::boltzmann * 300 * 250e-15 / (0.32 * si::electron_mass) / 1e-2;
  for (const Carrier carrier : {Carrier::electron, Carrier::hole}) {
    Case bar = slab_of(doped_silicon(), 1e-2, 10);
    bar.material.bands[0].carrier = carrier;
    const double drawn = carrier == Carrier::electron ? most : -most;
    bar.contacts[0].current = 0.97 * drawn;
    CHECK_THAT(judged(bar).warnings, ContainsSubstring("Poisson"));
    bar.contacts[0].current = 1.03 * drawn;
    CHECK_THROWS_WITH(make_plan(bar), ContainsSubstring("1.03 times") && ContainsSubstring("Poisson"));
    // No bound is known beforehand for a closed device.
    bar.contacts[0].current = 3 * drawn;
    bar.contacts[1].current = -3 * drawn;
    bar.solver.max_steps = 300;
    CHECK_THROWS_WITH(solve(bar), ContainsSubstring("no voltage") && ContainsSubstring("Poisson"));
  }
  for (const double voltage : {10.0, -1.0})
    CHECK_THROWS_WITH(solve(slab_of(doped_silicon(), 1e-2, 20, voltage)), ContainsSubstring("Poisson"));
  Case flooded = slab_of(doped_silicon(), 1e-2, 10);
  flooded.contacts[0].current = -400 * most;
  CHECK_THROWS_WITH(solve(flooded), ContainsSubstring("Poisson"));

  Case cooled = cold_bar(1, 0);
  cooled.contacts[0].temperature = 0.01;
  cooled.contacts[0].heat_current = 1.1 * converged(cooled).readings.contacts[0].heat_current;
  cooled.contacts[0].temperature.reset();
  cooled.solver.max_steps = 300;
  CHECK_THROWS_WITH(solve(cooled), ContainsSubstring("heat"));
}

TEST_CASE("Cold contacts follow Kohlrausch's relation", "[slow]") {
  const double cold = GENERATE(0.05, 1e-3);
  constexpr double voltage = 1e-3;
  Case bar = cold_bar(cold, voltage);
  const Judged biased = judged(bar);
  CHECK(biased.warnings.empty());
  check_error(
      "middle of a biased bar",
      biased.readings.probes[0].state.temperature / std::hypot(cold, voltage / std::sqrt(4 * sommerfeld)) - 1,
      1e-3);
  CHECK(biased.readings.contacts[1].temperature == cold);

  bar.contacts[0].voltage = 0;
  bar.contacts[0].current = biased.readings.contacts[0].current;
  const Judged fed = judged(bar);
  CHECK(fed.warnings.empty());
  check_error("voltage of its current", fed.readings.contacts[0].voltage / voltage - 1, 1e-4);

  bar.contacts[0].current = 0;
  bar.contacts[0].temperature = 5;
  const Judged heated = judged(bar);
  CHECK(heated.warnings.empty());
  check_error("middle of a heated bar",
              heated.readings.probes[0].state.temperature / std::sqrt((25 + cold * cold) / 2) - 1, 1e-3);
}

TEST_CASE("A cold device under a large bias starts from the stated equilibrium, and restarts", "[slow]") {
  const Plan plan = make_plan(until(4e-12, cold_bar(0.05, 0)));
  Case bar = plan.problem;
  bar.momentum = {};
  bar.contacts[0].voltage = 1e-3;
  bar.solver.limiter = Limiter::van_leer;
  const Plan biased = make_plan(bar);
  REQUIRE(biased.range.reference.is_raised());
  CHECK(biased.chemical_potential == plan.chemical_potential);
  CHECK(make_plan(biased.problem).energies == biased.energies);

  Simulation first(biased, Communicator::self());
  const LocalState start = first.readings().mean;
  check_error("temperature at the start", start.temperature / 0.05 - 1, 1e-8);
  check_error("density at the start", start.density / 1e16 - 1, 1e-12);
  for (int step = 0; step < 5; ++step) first.step();
  Simulation second(biased, Communicator::self());
  restore(second, save(first));
  CHECK(finish(second).readings.contacts[0].current == finish(first).readings.contacts[0].current);
}

TEST_CASE("An estimate of the heating that was far too high is warned of", "[slow]") {
  Case bar = until(4e-12, cold_bar(0.01, 0));
  bar.solver.limiter = Limiter::van_leer;
  bar.contacts[0].current = 0.05;
  CHECK_THAT(judged(bar).warnings, ContainsSubstring("cold contact"));

  // A steady state that ends a hundred times colder than the raised reference.
  const Plan plan = make_plan(cold_bar(0.01, 1e-3));
  Evidence evidence;
  evidence.extremes.hottest = plan.range.reference.unit_temperature / 100;
  for (const double residual : {1e-6, 1e-9}) {
    evidence.residual = residual;
    evidence.length = plan.extent.length;
    const auto warnings = validity_warnings(plan.problem, make_energy_shells(plan.problem, plan.range),
                                            evidence, Communicator::self());
    CHECK(warnings.size() == (residual > 1e-7 ? 1 : 0));
  }
}

TEST_CASE("A heat current warms a cold neutral sheet as its temperature does", "[slow]") {
  Case sheet = slab_of(dirac_sheet(0.05, 0), 1e-5, 20);
  sheet.contacts[0].temperature = 20;
  sheet.contacts[0].heat_current = judged(sheet).readings.contacts[0].heat_current;
  sheet.contacts[0].temperature.reset();
  const Judged heated = judged(sheet);
  check_error("temperature of the contact", heated.readings.contacts[0].temperature / 20 - 1, 1e-3);
  CHECK(heated.warnings.empty());
}

TEST_CASE("Gold's Seebeck coefficient is Mott's down to a microkelvin", "[slow]") {
  Material material = gold();
  material.temperature = GENERATE(1.0, 1e-3, 1e-6);
  // The conductivity goes as the square of the energy.
  const double mott = -sommerfeld * material.temperature * 2 / 5.51;
  for (const Response response : {Response::linear, Response::nonlinear}) {
    Case bulk = bulk_of(material);
    bulk.solver.response = response;
    bulk.drive.electric_field[0] = 1e-6;
    const double conductivity = judged(bulk).readings.mean.current_density[0] / 1e-6;
    bulk.drive = {{}, {1e-3}};
    const Judged by_gradient = judged(bulk);
    check_error("in the bulk", -by_gradient.readings.mean.current_density[0] / 1e-3 / conductivity / mott - 1,
                1e-4);

    // The contacts add the resistance of 4/3 of a free path, with half the Seebeck coefficient.
    Case slab = slab_of(material, 1e-6, 10);
    slab.solver.response = response;
    slab.contacts[0].current = 0;
    slab.contacts[0].temperature = 1.001 * material.temperature;
    const Judged open = judged(slab);
    const double sharvin_share = 1 / (1 + 0.75 * 1e-6 / 38.6e-9);
    check_error(
        "between contacts",
        -open.readings.contacts[0].voltage / (1e-3 * material.temperature * mott) / (1 - sharvin_share / 2) -
            1,
        5e-3);
    CHECK((by_gradient.warnings + open.warnings).empty());
  }
}

TEST_CASE("A thermoelectric voltage that rounding hides is warned of") {
  Case slab = slab_of(gold(), 1e-2, 10);
  slab.material.temperature = 1e-6;
  slab.solver.response = Response::linear;
  slab.contacts[0].current = 0;
  slab.contacts[0].temperature = 2e-6;
  CHECK_THAT(judged(slab).warnings, ContainsSubstring("lost in rounding"));
}

TEST_CASE("The density of a metal is exact at a microkelvin") {
  Case problem = bulk_of(gold());
  problem.material.temperature = 1e-6;
  const double wave_number = std::sqrt(2 * si::electron_mass * 5.51 * electronvolt) / si::hbar;
  check_error("density", make_plan(problem).density / (std::pow(wave_number, 3) / (3 * pi * pi)) - 1, 1e-12);
}

TEST_CASE("Whether the bulk has a steady state does not depend on the time step", "[slow]") {
  Case bulk = bulk_of(
      {3, 300, 5.51 * electronvolt, {}, {parabolic_band(1, constant_time(1e-11), constant_time(1e-14))}});
  bulk.drive.electric_field[0] = 1;
  for (const double cfl : {0.7, 1e-7}) {
    bulk.solver.cfl = cfl;
    const Judged result = judged(bulk);
    const double drude = result.readings.mean.density * charge * charge * 1e-11 / si::electron_mass;
    check_error("conductivity", result.readings.mean.current_density[0] / drude - 1, 1e-4);
    CHECK(result.warnings.empty());
  }
  bulk.solver.cfl = 1e-12;
  CHECK(make_plan(bulk).warnings.at(0).key == "solver.cfl");
  bulk.solver.cfl = 0.7;
  bulk.material.bands[0].mr = constant_time(1);
  CHECK_THROWS_WITH(make_plan(bulk), ContainsSubstring("lost in rounding"));
  bulk.material.bands[0].mr = {};
  CHECK_THROWS_WITH(make_plan(bulk), ContainsSubstring("nothing takes out the momentum"));
}

}  // namespace fermiflux::testing

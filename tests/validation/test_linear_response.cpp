// Linear response against the nonlinear scheme and the transport integrals.
#include <array>

#include "support/sample_devices.hpp"

namespace fermiflux::testing {
namespace {

Case linear(Case problem) {
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  problem.solver.tolerance = 1e-10;
  return problem;
}

/// K_n = integral of D v^2 tau / 3 (energy - mu)^n (-df/d energy) for one parabolic band in 3D, by the
/// midpoint rule.
std::array<double, 3> transport_integrals(const Material& material) {
  const Band& band = material.bands.front();
  const double mass = band.effective_mass * si::electron_mass;
  const double kt = si::boltzmann * material.temperature;
  const double mu = material.chemical_potential.value_or(0);
  constexpr int points = 40000;
  const double step = std::sqrt(2 * mass * (std::max(mu, 0.0) + 40 * kt)) / points;
  std::array<double, 3> integrals{};
  for (int i = 0; i < points; ++i) {
    const double p = (i + 0.5) * step;
    const double energy = p * p / (2 * mass);
    const double states = p * p * step / (pi * pi * std::pow(si::hbar, 3));
    const double time = band.mr.value * std::pow(energy / band.mr.at, band.mr.exponent);
    const double window = 1 / (4 * kt * std::pow(std::cosh((energy - mu) / (2 * kt)), 2));
    for (int n = 0; n < 3; ++n)
      integrals[n] += states * std::pow(p / mass, 2) * time / 3 * std::pow(energy - mu, n) * window;
  }
  return integrals;
}

}  // namespace

TEST_CASE("Bulk coefficients are those of the K_n integrals") {
  for (const Material& material : {gold(), semiconductor(power_law(1e-13, 0.03, -0.5))}) {
    const auto bulk = [&](const Drive& drive) {
      Case problem = linear(box_of(material, {1e-7}, {1}));
      problem.mesh.periodic[0] = true;
      problem.drive = drive;
      return solve(problem).readings.mean;
    };
    const LocalState by_field = bulk({{0, 1}, {}});
    const LocalState by_gradient = bulk({{}, {0, 1}});
    const double conductivity = by_field.current_density[1];
    const double seebeck = -by_gradient.current_density[1] / conductivity;
    const double thermal = -by_gradient.heat_flux[1] - seebeck * by_field.heat_flux[1];
    const auto [k0, k1, k2] = transport_integrals(material);
    const double charge_temperature = charge * material.temperature;
    check_error("conductivity", conductivity / (charge * charge * k0) - 1, 1e-3);
    check_error("Seebeck coefficient", seebeck / (-k1 / (charge_temperature * k0)) - 1, 1e-3);
    check_error("Lorenz number",
                thermal / (conductivity * material.temperature) /
                        ((k2 / k0 - k1 * k1 / (k0 * k0)) / std::pow(charge_temperature, 2)) -
                    1,
                1e-3);
    check_error("Kelvin's relation",
                by_field.heat_flux[1] / conductivity / (material.temperature * seebeck) - 1, 1e-8);
  }
}

TEST_CASE("Kelvin's relation holds between contacts", "[slow]") {
  const Material material = semimetal(3, 1e-13, 5e-14);
  Case biased = linear(slab_of(material, 1e-7, 80, 1));
  biased.mesh.grading[0] = 4;
  Case heated = biased;
  heated.contacts[0].voltage = 0;
  heated.contacts[0].temperature = material.temperature + 1;
  const double peltier = solve(biased).readings.contacts[1].heat_current;
  const double thermoelectric = solve(heated).readings.contacts[1].current;
  // The scheme is symmetric only up to its error of discretisation.
  check_error("heat per volt over T x current per kelvin",
              peltier / (material.temperature * thermoelectric) - 1, 1e-3);
}

TEST_CASE("Nonlinear response tends to the linear one", "[slow]") {
  for (const bool is_transient : {false, true}) {
    const auto departure_at = [&](double strength) {
      Case problem = sample_sheet();
      problem.momentum.energies = 72;  // Enough for both responses to use the same nodes.
      problem.contacts[0].voltage *= strength;
      problem.contacts[1].temperature = 30 + 0.3 * strength;
      problem.drive = {strength * problem.drive.electric_field,
                       strength * problem.drive.temperature_gradient};
      problem.solver.tolerance = 1e-10;
      if (is_transient) problem = until(1e-12, problem);
      return difference(solve(problem), solve(linear(problem)), problem);
    };
    const double strong = departure_at(0.1);
    const double weak = departure_at(0.001);
    check_error("weak drive", weak, 1e-4);
    check_error("against a drive 100 times as strong", strong / weak / 100 - 1, 0.05);
  }
}

TEST_CASE("A bare Fermi surface is the limit of low temperatures", "[slow]") {
  Case cold = linear(box_of(semimetal(2, 1e-13, 2e-13), {1e-7}, {8}));
  cold.material.temperature = 0.5;
  cold.momentum.azimuthal = 16;
  cold.walls = {{"edges", {}, 0.2}};
  cold.drive.electric_field = {0, 100};
  // A band that the Fermi level does not reach adds nothing.
  cold.material.bands.push_back(parabolic_band(1, constant_time(1e-13)));
  cold.material.bands.back().edge = 0.3 * electronvolt;
  Case zero = cold;
  zero.material.temperature = 0;
  CHECK(make_plan(zero).energies == 2);
  check_error("current",
              solve(zero).readings.mean.current_density[1] / solve(cold).readings.mean.current_density[1] - 1,
              1e-4);
}

}  // namespace fermiflux::testing

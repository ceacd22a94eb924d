// What an experiment measures: given currents, floating probes, conductance matrices and a magnetic field.
#include <complex>

#include "fermiflux/solvers/conductance.hpp"
#include "support/sample_devices.hpp"
#include "support/sheets.hpp"

namespace fermiflux::testing {
namespace {

using Complex = std::complex<double>;

Conductance conductance_of(const Case& problem) {
  Conductance result = find_conductance(make_plan(conductance_case(problem)), Communicator::self());
  REQUIRE(result.converged);
  return result;
}

/// Three contacts and no symmetry.
Case junction(const Material& material, int cells, double field) {
  Case problem = on_grid(material, {cells, cells}, {Shape::quadrilateral}, [](const Vector3& at) {
    return Vector3{1e-6 * (at[0] + 0.2 * at[1]), 1e-6 * at[1] * (1 - 0.3 * at[0]), 0};
  });
  problem.contacts = {contact_on_group(Side::xmin), contact_on_group(Side::xmax)};
  add_contact(problem, "below",
              [](const Vector3& at) { return at[1] == 0 && std::abs(at[0] - 5e-7) < 2.5e-7; });
  problem.walls = {{"rest", {}, 0.5}};
  problem.drive.magnetic_field = field;
  problem.momentum.azimuthal = 16;
  return problem;
}

/// The largest entry of a - factor x transposed(b), over the largest of a.
double asymmetry(const Conductance::Matrix& a, const Conductance::Matrix& b, double factor = 1) {
  Largest error, entry;
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < a.size(); ++j) {
      error.add(std::abs(a[i][j] - factor * b[j][i]));
      entry.add(std::abs(a[i][j]));
    }
  }
  return error.value / entry.value;
}

double largest_sum(const Conductance::Matrix& matrix) {
  Largest sum;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    Complex row, column;
    for (std::size_t j = 0; j < matrix.size(); ++j) row += matrix[i][j], column += matrix[j][i];
    sum.add(std::abs(row / matrix[0][0]));
    sum.add(std::abs(column / matrix[0][0]));
  }
  return sum.value;
}

/// Endless, with an electric field along x and omega_c = 4e12 / s.
Case bulk(int dimension, Carrier carrier, double conserving_time) {
  Material material = gray(dimension, 1e-12, conserving_time);
  material.bands[0].carrier = carrier;
  material.bands[0].edge = carrier == Carrier::hole ? 0.2 * electronvolt : 0;
  Case problem = at_zero_kelvin(box_of(material, {1e-4}, {2}), 8);
  problem.mesh.periodic[0] = true;
  problem.drive = {{100}, {}, field_for_radius(light_speed / 4e12)};
  problem.solver.tolerance = 1e-10;
  return problem;
}

/// As x + i y.
Complex mean_current(const Readings& readings) {
  return {readings.mean.current_density[0], readings.mean.current_density[1]};
}

}  // namespace

TEST_CASE("A uniform current follows Drude's law in a field, in every mode") {
  for (const int dimension : {2, 3}) {
    for (const Carrier carrier : {Carrier::electron, Carrier::hole}) {
      Case problem = bulk(dimension, carrier, dimension == 2 ? 1e-13 : infinity);
      const Complex rate(1e12, carrier == Carrier::electron ? -4e12 : 4e12);
      const Complex push =
          std::abs(make_plan(problem).density) * charge * charge * light_speed / fermi_momentum * 100;
      const auto check = [&](const char* mode, Complex found, Complex expected, double bound) {
        check_error(fmt::format("Drude in a field, {}D, {}", dimension, mode),
                    std::abs(found / expected - 1.0), bound);
      };
      check("steady", mean_current(converged(problem).readings), push / rate, 1e-8);
      check("transient", mean_current(solve(until(1e-12, problem)).readings),
            push / rate * (1.0 - std::exp(-rate * 1e-12)), 2e-3);

      problem.solver.mode = Mode::harmonic;
      problem.solver.frequency = 3e12 / (2 * pi);
      Simulation simulation(make_plan(problem), Communicator::self());
      const Complex real = mean_current(finish(simulation).readings);
      const Complex circling = real + Complex(0, 1) * mean_current(simulation.readings(Part::imaginary));
      check("harmonic", circling, push / (rate + Complex(0, 3e12)), 2e-3);
    }
  }
}

TEST_CASE("Cells far wider than an orbit give the Hall voltage and no magnetoresistance", "[slow]") {
  for (const double conserving_time : {infinity, 2e-14}) {
    Case bar = box_of(gray(2, 1e-13, conserving_time), {1.2e-3, 1e-4}, {60, 8});
    bar.contacts = {carrying(1e-6, contact_on(Side::xmin)), contact_on(Side::xmax)};
    bar.walls = {{"edges", {}, 1}};
    bar.probes = {{"low", {5e-4, 0}}, {"high", {5e-4, 1e-4}}, {"further", {7e-4, 0}}};
    const double field = field_for_radius(5e-8);
    bar.drive.magnetic_field = field;
    const std::vector<ProbeReading> probes = converged(at_zero_kelvin(bar, 16)).readings.probes;
    const auto resistance = [&](int from, int to) {
      return (probes[from].state.potential - probes[to].state.potential) / 1e-6;
    };
    check_error("Hall resistance, wide cells", resistance(1, 0) * sheet_density * charge / field - 1, 1e-3);
    check_error("Longitudinal resistance, wide cells", resistance(0, 2) / (2 * sheet_resistance(1e-13)) - 1,
                1e-3);
  }
}

TEST_CASE("The first focusing peak lies where the orbit's diameter spans the contacts", "[slow]") {
  constexpr double distance = 1e-6;
  Case device = box_of(gray(2, 5e-12), {2e-6, 1e-6}, {40, 20});
  device.contacts = {carrying(1e-6, contact_on(Side::ymin, 0, {{1.45e-6, 1.55e-6}})),
                     carrying(0, contact_on(Side::ymin, 0, {{0.45e-6, 0.55e-6}})), contact_on(Side::ymax)};
  device.contacts[2].placement.sides = {Side::ymax, Side::xmin, Side::xmax};
  device.walls = {{"edge", {}, 1}};
  device.solver.tolerance = 1e-4;
  const auto signal = [&](double distance_over_diameter) {
    device.drive.magnetic_field = distance_over_diameter * field_for_radius(distance / 2);
    return converged(at_zero_kelvin(device, 64)).readings.contacts[1].voltage;
  };
  // The contacts' width blurs the peak by a tenth.
  const std::array<double, 3> near{signal(0.85), signal(0.95), signal(1.05)};
  const double peak = 0.95 + 0.05 * (near[2] - near[0]) / (2 * near[1] - near[0] - near[2]);
  check_error("First focusing peak", peak - 1, 0.1);
  CHECK(near[1] > std::max(near[0], near[2]));
  CHECK(near[1] > 2 * signal(0.5));
  CHECK(near[1] > 10 * std::abs(signal(-0.95)));
}

TEST_CASE("The conductance matrix conserves charge and obeys Onsager's relation", "[slow]") {
  const double field = field_for_radius(5e-7);
  double coarser = infinity;
  for (const int cells : {8, 16, 32}) {
    const Conductance forward =
        conductance_of(at_zero_kelvin(junction(gray(2, 1e-12, 5e-13), cells, field), 16));
    const Conductance backward =
        conductance_of(at_zero_kelvin(junction(gray(2, 1e-12, 5e-13), cells, -field), 16));
    check_error("Sums of rows and columns", largest_sum(forward.conductance), 1e-8);
    const double error = asymmetry(forward.conductance, backward.conductance);
    check_error(fmt::format("G(B) against G(-B) transposed, {} cells across", cells), error, 5e-3);
    CHECK(error < coarser / 1.5);
    CHECK(asymmetry(forward.conductance, forward.conductance) > 0.1);
    coarser = error;
  }
}

TEST_CASE("The thermoelectric blocks obey Kelvin's relation, and predict a floating probe", "[slow]") {
  Case device = junction(semimetal(2, 5e-13), 8, 0.5);
  device.momentum.energies = 4;
  const Conductance matrix = conductance_of(device);
  device.drive.magnetic_field = -0.5;
  const Conductance reversed = conductance_of(device);
  check_error("Kelvin's relation", asymmetry(matrix.peltier, reversed.thermoelectric, 300), 5e-3);
  check_error("Thermal reciprocity", asymmetry(matrix.thermal, reversed.thermal), 5e-3);
  check_error("Sums of the thermal block", largest_sum(matrix.thermal), 1e-8);

  device = conductance_case(device);
  device.contacts[0].current = 1e-6;
  device.contacts[2].current = 0;
  device.contacts[2].heat_current = 2e-8;
  const std::vector<ContactReading> contacts = converged(device).readings.contacts;
  for (std::size_t i = 0; i < 3; ++i) {
    Complex current, heat;
    for (std::size_t j = 0; j < 3; ++j) {
      const double warming = contacts[j].temperature - 300;
      current += reversed.conductance[i][j] * contacts[j].voltage + reversed.thermoelectric[i][j] * warming;
      heat += reversed.peltier[i][j] * contacts[j].voltage + reversed.thermal[i][j] * warming;
    }
    check_error("Currents from the matrix", current.real() / 1e-6 - std::array{1, -1, 0}[i], 1e-6);
    check_error("Heat from the matrix", (heat.real() - contacts[i].heat_current) / 2e-8, 1e-6);
  }
  CHECK(contacts[2].heat_current == Approx(2e-8).epsilon(1e-9));
}

TEST_CASE("A given current finds the voltage that drives it, at full bias") {
  Case by_voltage = slab_of(gray(2, 1e-13), 1e-6, 10, 0.02);
  by_voltage.momentum.azimuthal = 8;
  by_voltage.solver.tolerance = 1e-9;
  const ContactReading expected = converged(by_voltage).readings.contacts[0];

  Case by_current = by_voltage;
  by_current.contacts[0] = carrying(expected.current, contact_on(Side::xmin));
  const ContactReading found = converged(by_current).readings.contacts[0];
  check_error("Voltage for a current, 8 kT", found.voltage / 0.02 - 1, 1e-4);
  CHECK(found.current == Approx(expected.current).epsilon(1e-10));
}

TEST_CASE("A current that needs many kT takes few iterations in a long device", "[slow]") {
  Case bar = slab_of(gray(2, 1e-14), 1e-5, 100);
  bar.momentum.azimuthal = 8;
  bar.contacts[0].current = 0.04 / sheet_resistance(1e-14) / 1e-5;
  bar.solver.max_steps = 40;
  CHECK(converged(bar).readings.contacts[0].voltage > 0.03);
}

TEST_CASE("A contact that is to take out more electrons than reach it says so") {
  Case problem = slab_of(semiconductor(constant_time(1e-13)), 1e-7, 4);
  set_nodes(problem, 16, 4, 4);
  Plan plan = make_plan(for_steps(2, problem));
  plan.problem.contacts[0].current = 1e13;
  Simulation simulation(plan, Communicator::self());
  CHECK_THROWS_WITH(finish(simulation), ContainsSubstring("more than reaches it"));
}

TEST_CASE("Given currents alone leave the mean potential as it was") {
  Case slab = at_zero_kelvin(slab_of(gray(2, 1e-13), 1e-6, 10, 1e-3), 8);
  const double current = converged(slab).readings.contacts[0].current;
  slab.contacts = {carrying(current, contact_on(Side::xmin)), carrying(-current, contact_on(Side::xmax))};
  const std::vector<ContactReading> contacts = converged(slab).readings.contacts;
  CHECK(contacts[0].voltage == Approx(5e-4).epsilon(1e-5));
  CHECK(contacts[1].voltage == Approx(-5e-4).epsilon(1e-5));
}

TEST_CASE("An alternating current gives the same voltages in time, at one frequency, and from the admittance",
          "[slow]") {
  Case device = at_zero_kelvin(junction(gray(2, 3e-13, 3e-13), 4, 0.2), 8);
  device.contacts[0].current = 1e-6;
  device.contacts[2].current = 0;
  Case harmonic = device;
  harmonic.solver.mode = Mode::harmonic;
  harmonic.solver.frequency = 5e10;
  Simulation simulation(make_plan(harmonic), Communicator::self());
  const std::vector<ContactReading> real = finish(simulation).readings.contacts;
  const std::vector<ContactReading> imaginary = simulation.readings(Part::imaginary).contacts;
  CHECK(real[0].current == Approx(1e-6).epsilon(1e-9));
  CHECK(std::abs(imaginary[0].current) < 1e-15);

  device.contacts[0].waveform = {WaveShape::sine, 5e10};
  const Complex phase = std::polar(1.0, 2 * pi * 3.1);
  const std::vector<ContactReading> late = solve(until(3.1 / 5e10, device)).readings.contacts;
  const Conductance admittance = conductance_of(harmonic);
  Complex current;
  for (const std::size_t c : {0, 2}) {
    const Complex voltage(real[c].voltage, imaginary[c].voltage);
    check_error("Floating voltage in time", (late[c].voltage - (voltage * phase).imag()) / std::abs(voltage),
                1e-3);
    current += admittance.conductance[0][c] * voltage;
  }
  check_error("Current from the admittance", std::abs(current / 1e-6 - 1.0), 1e-5);
}

TEST_CASE("With a field and floating contacts, implicit and marched states agree", "[slow]") {
  Case device = sample_wedge();
  device.contacts[0].waveform = {};
  device.solver.tolerance = 1e-8;
  const Outcome implicit = converged(device);
  device.solver.method = Method::march;
  check_error("wedge, nonlinear", difference(implicit, converged(device), device), 1e-6);
}

TEST_CASE("A device that cannot shed its heat or its cyclotron motion has no steady state") {
  Case insulated = slab_of(gray(2, 1e-13), 1e-6, 4, 1e-3);
  for (Contact& contact : insulated.contacts) contact.heat_current = 0;
  CHECK_THROWS_AS(make_plan(insulated), InputError);
  Case circling = bulk(2, Carrier::electron, 1e-13);
  circling.material.bands[0].mr = {};
  CHECK_THROWS_AS(make_plan(circling), InputError);
}

}  // namespace fermiflux::testing

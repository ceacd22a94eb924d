#include "fermiflux/physics/momentum_grid.hpp"
#include "support/sample_devices.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

/// Particles, energy above mu0 and the components of momentum, less those of the reference.
using Amounts = std::array<double, 5>;

/// A cell's fields are defined by these amounts on the energy grid, so they give them back to rounding.
Amounts densities_in(const LocalState& state, const EnergyShells& shells, int dimension) {
  const double kt = si::boltzmann * state.temperature;
  Amounts sums{};
  for (const EnergyNode<double>& node : shells.nodes) {
    const double energy = (node.energy + shells.mean_energy) * shells.reference.energy_unit;
    const double x = (energy + charge * state.potential) / kt;
    const double excess = node.states * (x > 0 ? fermi(x) - node.occupied : node.vacant - fermi(-x));
    const double mass =
        node.states * std::pow(node.momentum * shells.momentum_unit, 2) * fermi_window(x) / (dimension * kt);
    sums[0] += excess;
    sums[1] += excess * energy;
    for (int axis = 0; axis < 3; ++axis) sums[2 + axis] += mass * state.drift_velocity[axis];
  }
  return sums;
}

struct Inventory {
  Amounts total{}, magnitude{};
};

Inventory inventory_of(Simulation& simulation, const Plan& plan) {
  const EnergyShells shells = make_energy_shells(plan.problem, plan.range);
  const std::vector<LocalState> fields = simulation.fields();
  Inventory inventory;
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    const Amounts densities = densities_in(fields[cell], shells, plan.problem.material.dimension);
    for (std::size_t i = 0; i < densities.size(); ++i) {
      inventory.total[i] += simulation.mesh().volumes[cell] * densities[i];
      inventory.magnitude[i] += simulation.mesh().volumes[cell] * std::abs(densities[i]);
    }
  }
  return inventory;
}

/// Of the first so many amounts.
void check_conserved(const std::string& name, const Case& problem, int steps, int amounts) {
  const Plan plan = make_plan(for_steps(steps, problem));
  Simulation simulation(plan, Communicator::self());
  const double first_temperature = simulation.fields().front().temperature;
  const Inventory before = inventory_of(simulation, plan);
  CHECK(std::abs(finish(simulation).fields.front().temperature - first_temperature) > 1e-6);
  const Inventory after = inventory_of(simulation, plan);
  Largest drift;
  for (int i = 0; i < amounts; ++i) drift.add((after.total[i] - before.total[i]) / before.magnitude[i]);
  check_error("Conservation, " + name, drift.value, 1e-11);
}

/// A hot, charged spot that drifts with about the thermal speed.
Case spot_in(const Material& material, const std::vector<int>& cells) {
  Case problem = box_of(material, std::vector<double>(cells.size(), 1e-7), cells);
  set_nodes(problem, 24, 4, 8);
  const Vector3 drift{9e4, -5e4, material.dimension == 3 ? 3e4 : 0};
  problem.initial = {InitialShape::gaussian, 150, -0.03, drift, {}, {3e-8, 4e-8, 3e-8}, 3e-8};
  return problem;
}

/// Whether f0^MC is averaged by its series in the drift, rather than direction by direction.
bool takes_series(const Case& problem) {
  const MomentumGrid grid =
      make_momentum_grid(problem, thermal_range(problem, make_reference_state(problem.material)));
  Largest shift;
  for (const EnergyNode<double>& node : grid.shells.nodes)
    shift.add(node.momentum * grid.shells.momentum_unit * norm(problem.initial.drift_velocity));
  return shift.value / grid.shells.reference.energy_unit < isotropic_reach(grid.directions, grid.angles);
}

void check_kept(const std::string& name, const Case& problem) {
  const Plan plan = make_plan(for_steps(12, problem));
  Simulation simulation(plan, Communicator::self());
  const LocalState start = simulation.fields().front();
  const Outcome end = finish(simulation);
  const EnergyShells shells = make_energy_shells(plan.problem, plan.range);
  const double speed = shells.thermal_mean([](const auto& node) { return node.speed; });
  const double voltage = problem.initial.potential;
  const double current =
      charge * charge * voltage / shells.reference.energy_unit * shells.thermal_states() * speed;
  Largest change;
  for (const LocalState& cell : end.fields) {
    change.add((cell.temperature - start.temperature) / problem.initial.temperature_change);
    change.add((cell.potential - start.potential) / voltage);
    change.add(norm(cell.current_density - start.current_density) / current);
  }
  double area = 1;
  for (int axis = 1; axis < problem.mesh.dimension; ++axis) area *= problem.mesh.size[axis];
  for (const ContactReading& contact : end.readings.contacts) change.add(contact.current / (current * area));
  check_error("Equilibrium, " + name, change.value, 1e-12);
}

Case in_equilibrium(Case problem, double temperature_change, double voltage) {
  problem.drive = {};
  problem.initial = {InitialShape::uniform, temperature_change, voltage};
  for (Contact& contact : problem.contacts) {
    contact = {
        contact.name, contact.placement, voltage, problem.material.temperature + temperature_change, {}, {}};
  }
  return problem;
}

}  // namespace

TEST_CASE("The reference equilibrium stays exactly as it is") {
  for (const Case& device : sample_devices()) {
    CAPTURE(device.title);
    const Case problem = for_steps(3, in_equilibrium(device, 0, 0));
    for (const auto& [kind, values] : signals_of(solve(problem), problem)) {
      CHECK(values == std::vector<double>(values.size()));
    }
  }
}

TEST_CASE("Another equilibrium is kept to rounding, between matching contacts and all kinds of wall") {
  for (const Case& device : sample_devices()) {
    const double temperature = device.material.temperature;
    check_kept(device.title, in_equilibrium(device, 0.2 * temperature, si::boltzmann * temperature / charge));
  }
}

TEST_CASE("Slanted walls and a magnetic field conserve particles and energy") {
  for (Case device : {sample_wedge(), sample_shard()}) {
    device.contacts.clear();
    check_conserved(device.title, device, 8, 2);
  }
}

TEST_CASE("Under MC collisions alone, an equilibrium drifts between mirrors for ever") {
  Case problem = box_of(semimetal(2, infinity, 2e-14), {1e-7, 1e-7}, {3, 4});
  set_nodes(problem, 24, 0, 16);
  problem.mesh.periodic[0] = true;
  problem.walls = {{"mirror", {}, 1}};
  problem.initial = {InitialShape::uniform, 60, 0.02, {8e4}};
  check_kept("drifting", problem);
}

TEST_CASE("Walls and collisions conserve particles and energy") {
  Case problem = spot_in(semimetal(2, 5e-14, 1e-14), {6, 5});
  problem.mesh.grading = {2, 1, 1};
  problem.walls = {{"mirror", {{Side::xmin}, {}}, 1}, {"rough", {{Side::ymin}, {}}, 0}, {"rest", {}, 0.3}};
  check_conserved("walls, 2D", problem, 20, 2);
}

TEST_CASE("Particles and energy are conserved from the ballistic to the stiff regime", "[slow]") {
  const auto [mr, mc] = GENERATE(table<double, double>({{infinity, infinity},
                                                        {1e-13, infinity},
                                                        {1e-18, infinity},
                                                        {1e-12, 1e-18},
                                                        {1e-18, 2e-18},
                                                        {1, 1e-14}}));
  for (const auto& [cells, steps] : {std::pair{std::vector{16}, 100}, {{4, 3, 3}, 15}}) {
    Case problem = spot_in(semimetal(3, mr, mc), cells);
    problem.walls = {{"rough", {{Side::xmin}, {}}, 0}, {"rest", {}, 0.7}};
    check_conserved(fmt::format("walls, {}D, times {:g} and {:g} s", cells.size(), mr, mc), problem, steps,
                    2);
  }
}

TEST_CASE("MC collisions conserve momentum too", "[slow]") {
  const double time = GENERATE(1e-13, 1e-18);
  const bool is_small = GENERATE(false, true);
  for (const auto& [cells, steps] : {std::pair{std::vector{16}, 60}, {{6, 5}, 30}, {{4, 3, 3}, 15}}) {
    const int dimension = cells.size() == 2 ? 2 : 3;
    Case problem = spot_in(semimetal(dimension, infinity, time), cells);
    problem.mesh.periodic = {true, cells.size() > 1, cells.size() > 2};
    if (is_small) {
      set_nodes(problem, 24, 8, 16);
      problem.initial.temperature_change = 3;
      problem.initial.potential = -5e-4;
      problem.initial.drift_velocity = 0.003 * problem.initial.drift_velocity;
    }
    REQUIRE(takes_series(problem) == is_small);
    const char* size = is_small ? "small" : "large";
    check_conserved(fmt::format("momentum, {}D, {} drift, time {:g} s", cells.size(), size, time), problem,
                    steps, 2 + dimension);
  }
}

TEST_CASE("What the contacts report is what the device gains") {
  for (const Case& device : {sample_slab(), sample_block()}) {
    const Plan plan = make_plan(for_steps(6, device));
    Simulation simulation(plan, Communicator::self());
    for (int step = 0; step < 3; ++step) simulation.step();
    const Inventory before = inventory_of(simulation, plan);
    simulation.step();
    Amounts inflow{};
    for (const ContactReading& contact : simulation.readings().contacts) {
      inflow[0] -= contact.current / charge;
      inflow[1] += contact.heat_current + contact.voltage * contact.current;
    }
    simulation.step();
    const Inventory after = inventory_of(simulation, plan);
    Largest error;
    for (const int i : {0, 1})
      error.add((after.total[i] - before.total[i]) / (2 * plan.time_step * inflow[i]) - 1);
    check_error("Balance with the contacts, " + device.title, error.value, 1e-11);
  }
}

TEST_CASE("Holes are the mirror image of electrons", "[slow]") {
  for (const Case& electrons : sample_devices()) {
    Case holes = electrons;
    holes.material.chemical_potential = -*holes.material.chemical_potential;
    for (Band& band : holes.material.bands) {
      band.carrier = band.carrier == Carrier::hole ? Carrier::electron : Carrier::hole;
      band.edge = -band.edge;
    }
    for (Contact& contact : holes.contacts) {
      contact.voltage = -contact.voltage;
      if (contact.current) contact.current = -*contact.current;
    }
    if (holes.drive.magnetic_field) holes.drive.magnetic_field = -*holes.drive.magnetic_field;
    holes.initial.potential = -holes.initial.potential;
    holes.drive.electric_field = -1 * holes.drive.electric_field;

    Outcome image = solve(holes);
    const auto mirror = [](LocalState& state) {
      state.potential = -state.potential;
      state.current_density = -1 * state.current_density;
    };
    for (LocalState& cell : image.fields) mirror(cell);
    for (ProbeReading& probe : image.readings.probes) mirror(probe.state);
    mirror(image.readings.mean);
    for (ContactReading& contact : image.readings.contacts) {
      contact.current = -contact.current;
      contact.voltage = -contact.voltage;
    }
    check_error("Electron-hole symmetry, " + electrons.title, difference(image, solve(electrons), electrons),
                1e-11);
  }
}

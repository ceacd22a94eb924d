#include "fermiflux/physics/momentum_grid.hpp"
#include "support/runs.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

/// Of the electrons and of the lattice, above the reference. The fields give back the former to rounding.
std::array<double, 2> energies_in(Simulation& simulation, const Plan& plan) {
  const EnergyShells shells = make_energy_shells(plan.problem, plan.range);
  const double reference = plan.problem.material.temperature;
  const std::vector<LocalState> fields = simulation.fields();
  std::array<double, 2> sums{};
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    const LocalState& state = fields[cell];
    const double volume = simulation.mesh().volumes[cell];
    for (const EnergyNode<double>& node : shells.nodes) {
      const double energy = (node.energy + shells.mean_energy) * shells.reference.energy_unit;
      const double x = (energy + charge * state.potential) / (si::boltzmann * state.temperature);
      const double shift = (energy * (state.temperature / reference - 1) - charge * state.potential) /
                           shells.reference.energy_unit;
      const double excess = shells.linear ? node.window * shift
                            : x > 0       ? fermi(x) - node.occupied
                                          : node.vacant - fermi(-x);
      sums[0] += volume * node.states * excess * energy;
    }
    sums[1] +=
        volume * plan.problem.lattice.value().heat_capacity.value() * (state.lattice_temperature - reference);
  }
  return sums;
}

/// A hot spot, and a pulse of heat elsewhere, in a closed box.
void check_energy(const std::string& name, const Material& material, Response response) {
  Case problem = box_of(material, {1e-7, 1e-7}, {5, 4});
  set_nodes(problem, 24, 4, 8);
  problem.walls = {{"all", {}, 0.5}};
  problem.lattice = Lattice{5, 2e3};
  problem.initial = {InitialShape::gaussian, 150, -0.01, {}, {}, {3e-8, 4e-8, 0}, 3e-8};
  problem.solver.response = response;
  problem.solver.limiter = Limiter::none;
  problem.solver.mode = Mode::transient;
  constexpr double power = 500, duration = 3e-14;
  problem.sources = {
      {"laser", power, 2e-8, {8e-8, 5e-8, 0}, {}, Side::xmin, {WaveShape::pulse, 0, 1e-14, duration, 2e-14}}};
  const Plan plan = make_plan(until(1e-12, problem));
  Simulation simulation(plan, Communicator::self());
  const auto [electrons_before, lattice_before] = energies_in(simulation, plan);
  finish(simulation);
  const auto [electrons, lattice] = energies_in(simulation, plan);
  const double total = electrons_before + lattice_before + power * duration;
  CHECK(lattice > 0.1 * total);
  CHECK(power * duration > 0.01 * total);
  check_error("Conservation with a lattice, " + name, (electrons + lattice) / total - 1, 1e-11);
}

}  // namespace

TEST_CASE("Electrons and lattice together keep their energy", "[conservation][slow]") {
  Material material = semimetal(3, 1e-13, 2e-13);
  material.bands[0].lattice = power_law(3e-13, 0.05, 0.5);
  material.bands[1].cooling = {1e4, 5};
  check_energy("two bands and both laws", material, Response::nonlinear);
  check_energy("linear response", material, Response::linear);
  material = semiconductor(constant_time(1e-13));
  material.bands[0].lattice = constant_time(1e-16);
  check_energy("stiff", material, Response::nonlinear);
}

#include "fermiflux/physics/lattice_coupling.hpp"

#include <cmath>

namespace fermiflux {

LatticeCoupling lattice_coupling(const Material& material, const EnergyShells& shells) {
  LatticeCoupling coupling;
  coupling.heat_capacity =
      si::boltzmann * shells.thermal_sum([](const auto& node) { return node.energy * node.energy; });
  double rates = 0, energy = 0, square = 0;
  for (std::size_t e = 0; e < shells.lattice_rates.size(); ++e) {
    const EnergyNode<double>& node = shells.nodes[e];
    const double weight = node.states * node.window * shells.lattice_rates[e];
    rates += weight, energy += weight * node.energy, square += weight * node.energy * node.energy;
  }
  if (rates > 0) coupling.conductance = si::boltzmann * (square - energy * energy / rates);
  for (const Band& band : material.bands) {
    const auto [coefficient, exponent] = band.cooling;
    coupling.conductance +=
        coefficient * exponent * std::pow(shells.reference.unit_temperature, exponent - 1);
  }
  return coupling;
}

}  // namespace fermiflux

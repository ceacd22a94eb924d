#include "fermiflux/physics/bulk_band.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/quadrature.hpp"
#include "fermiflux/physics/reference_state.hpp"

namespace fermiflux {
namespace {

/// For integrals of -df/dE over the kinetic energy. The variable is sqrt(energy), which is smooth at the
/// edge.
Quadrature fermi_window_rule(double level, double kt) {
  if (kt == 0) return level > 0 ? Quadrature{{level, 1}} : Quadrature{};
  constexpr double margin = 40;
  Quadrature rule = gauss_legendre(300, std::sqrt(std::max(0.0, level - margin * kt)),
                                   std::sqrt(std::max(0.0, level) + margin * kt));
  for (auto& [position, weight] : rule) {
    weight *= 2 * position / kt * fermi_window((position * position - level) / kt);
    position *= position;
  }
  return rule;
}

}  // namespace

// Callaway's solution: with 1/tau = 1/tau_mr + 1/tau_mc, a unit force shifts the carriers' energy by
// tau (v + u p / tau_mc), where the drift u is such that the MC collisions keep the momentum.
BulkResponse bulk_response(const Material& material, const Band& band, double chemical_potential,
                           double tau_mr) {
  const double level = kinetic_energy(band, chemical_potential);
  const Quadrature rule = fermi_window_rule(level, si::boltzmann * material.temperature);
  const auto mr_at = [&](double kinetic) {
    return 1 / tau_mr + scattering_rate(band, band.lattice, kinetic) +
           (band.harmonic_rates.empty() ? 0 : band.harmonic_rates[0]);
  };
  BulkResponse response;
  double gained = 0;
  double lost = 0;
  for (const auto& [kinetic, weight] : rule) {
    response.carriers += weight * states_below(band, material.dimension, kinetic);
    const double mc = scattering_rate(band, band.mc, kinetic);
    const double p = momentum(band, kinetic);
    const double share =
        weight * density_of_states(band, material.dimension, kinetic) * mc / (mc + mr_at(kinetic));
    gained += share * p * speed(band, kinetic);
    lost += share * p * p * mr_at(kinetic);
  }
  const double drift = lost > 0 ? gained / lost : 0;
  double flow = 0;
  for (const auto& [kinetic, weight] : rule) {
    const double mc = scattering_rate(band, band.mc, kinetic);
    const double v = speed(band, kinetic);
    const double shift = (v + drift * momentum(band, kinetic) * mc) / (mc + mr_at(kinetic));
    const double part = weight * density_of_states(band, material.dimension, kinetic) * v * shift;
    flow += part;
    response.heat_per_carrier += part * (kinetic - level);
  }
  if (flow > 0) response.heat_per_carrier /= flow;
  response.conductivity = si::elementary_charge * si::elementary_charge * flow / material.dimension;
  return response;
}

}  // namespace fermiflux

#include "fermiflux/physics/screening.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/reference_state.hpp"

namespace fermiflux {

double screening_length(const Material& material, double chemical_potential, double kt) {
  constexpr double permittivity = 10 * si::vacuum_permittivity;
  const double nudge = 0.1 * kt;
  double capacitance = 0;  // e^2 dn / d(mu).
  for (const Band& band : material.bands) {
    const double change = carriers_in(band, material.dimension, chemical_potential + nudge, kt) -
                          carriers_in(band, material.dimension, chemical_potential - nudge, kt);
    capacitance += si::elementary_charge * si::elementary_charge * std::abs(change) / (2 * nudge);
  }
  return material.dimension == 3 ? std::sqrt(permittivity / capacitance) : 2 * permittivity / capacitance;
}

double forbidden_density_change(const Material& material, double net_electrons, double length,
                                double chemical_potential, double kt) {
  const double neutral = chemical_potential_at(material, net_electrons, kt);
  double moved = 0;
  double kept = 0;
  for (const Band& band : material.bands) {
    const double typical = std::max(kinetic_energy(band, neutral), 0.0) + kt;
    const double v = speed(band, typical);
    const double mobility =
        v / momentum(band, typical) / (scattering_rate(band, band.mr, typical) + v / length);
    const double carriers = carriers_in(band, material.dimension, neutral, kt);
    moved += mobility * std::abs(carriers_in(band, material.dimension, chemical_potential, kt) - carriers);
    kept += mobility * carriers;
  }
  // Screening removes the share 1 - 1 / epsilon(q) of a wave of density, here with q = pi / length.
  const double screening =
      std::min(screening_length(material, neutral, kt), screening_length(material, chemical_potential, kt));
  return moved / kept / (1 + std::pow(pi * screening / length, material.dimension - 1));
}

}  // namespace fermiflux

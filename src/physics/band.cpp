#include "fermiflux/physics/band.hpp"

#include <cmath>

#include "fermiflux/physics/band_table.hpp"

namespace fermiflux {
namespace {

double mass(const Band& band) { return band.effective_mass * si::electron_mass; }

/// The area of the unit sphere or circle, over the volume of a state.
double shell_factor(const Band& band, int dimension) {
  return band.degeneracy * (dimension == 3 ? 4 * pi : 2 * pi) / std::pow(2 * pi * si::hbar, dimension);
}

}  // namespace

double momentum(const Band& band, double kinetic) {
  if (band.dispersion == Dispersion::table) return si::hbar * band_point(*band.table, kinetic).x;
  return band.dispersion == Dispersion::linear ? kinetic / band.fermi_velocity
                                               : std::sqrt(2 * mass(band) * kinetic);
}

double speed(const Band& band, double kinetic) {
  if (band.dispersion == Dispersion::table) return band_point(*band.table, kinetic).slope / si::hbar;
  return band.dispersion == Dispersion::linear ? band.fermi_velocity : momentum(band, kinetic) / mass(band);
}

double states_below(const Band& band, int dimension, double kinetic) {
  return shell_factor(band, dimension) * std::pow(momentum(band, kinetic), dimension) / dimension;
}

double density_of_states(const Band& band, int dimension, double kinetic) {
  return shell_factor(band, dimension) * std::pow(momentum(band, kinetic), dimension - 1) /
         speed(band, kinetic);
}

double time_or_path(const ScatteringLaw& law, double kinetic) {
  return law.table ? scattering_value(*law.table, kinetic)
                   : law.value * std::pow(kinetic / law.at, law.exponent);
}

double scattering_rate(const Band& band, const ScatteringLaw& law, double kinetic) {
  if (law.is_off()) return 0;
  return (law.is_mean_free_path ? speed(band, kinetic) : 1) / time_or_path(law, kinetic);
}

bool is_smooth_at_edge(const Band& band) {
  const auto is_constant = [](const ScatteringLaw& law) { return !law.table && law.exponent == 0; };
  return band.dispersion == Dispersion::linear && is_constant(band.mr) && is_constant(band.mc) &&
         is_constant(band.lattice);
}

double drift_limit(const Band& band) { return speed(band, infinity); }

}  // namespace fermiflux

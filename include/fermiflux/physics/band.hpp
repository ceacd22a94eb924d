// An isotropic band as functions of the kinetic energy, the distance from its edge. SI units.
#pragma once

#include "fermiflux/core/case.hpp"

namespace fermiflux {

/// +1 for a band that opens upwards, -1 for one that opens downwards.
inline double orientation(const Band& band) { return band.carrier == Carrier::electron ? 1 : -1; }

/// Negative in the gap.
inline double kinetic_energy(const Band& band, double energy) {
  return orientation(band) * (energy - band.edge);
}

double momentum(const Band& band, double kinetic);
double speed(const Band& band, double kinetic);

/// States per volume (or area) between the edge and this energy.
double states_below(const Band& band, int dimension, double kinetic);
double density_of_states(const Band& band, int dimension, double kinetic);

double time_or_path(const ScatteringLaw& law, double kinetic);

/// 1 / tau.
double scattering_rate(const Band& band, const ScatteringLaw& law, double kinetic);

/// Whether integrands are smooth at the edge in the energy, rather than only in its square root.
bool is_smooth_at_edge(const Band& band);

/// A drifted equilibrium holds infinitely many carriers once the drift reaches this speed.
double drift_limit(const Band& band);

/// Throws InputError, with the table's key, unless every table has rows around these absolute energies. They
/// bound the window in which carriers matter, and at 0 K both are the chemical potential.
void require_tables_cover(const Case& problem, double lowest_energy, double highest_energy);

}  // namespace fermiflux

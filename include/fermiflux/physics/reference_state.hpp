#pragma once

#include "fermiflux/core/case.hpp"

namespace fermiflux {

/// The uniform equilibrium that f is measured from.
struct ReferenceState {
  double temperature = 0;
  double chemical_potential = 0;
  double density = 0;
  double carrier_sign = 1;  ///< What one more electron adds to `density`: -1 if all bands hold holes.
  double energy_unit = 0;   ///< kT, or 1 meV on a bare Fermi surface.
};

/// Finds the chemical potential from the density, or the other way. Throws InputError if there is none.
ReferenceState make_reference_state(const Material& material);

/// The Fermi function of x = (energy - mu) / kT.
double fermi(double x);

/// Minus its derivative.
inline double fermi_window(double x) { return fermi(x) * fermi(-x); }

}  // namespace fermiflux

#pragma once

#include "fermiflux/core/case.hpp"

namespace fermiflux {

/// The uniform equilibrium that the case states, and that departures are measured from.
struct ReferenceState {
  double temperature = 0;
  double chemical_potential = 0;
  double density = 0;
  double carrier_sign = 1;  ///< What one more electron adds to `density`: -1 if all bands hold holes.
  /// That of the Fermi function that the solver subtracts from f. It is `temperature`, unless that function
  /// would underflow at the energies that the case reaches.
  double unit_temperature = 0;
  double energy_unit = 0;  ///< k times that, or 1 meV on a bare Fermi surface.

  [[nodiscard]] bool is_raised() const { return unit_temperature > temperature; }
};

/// Finds the chemical potential from the density, or the other way. Throws InputError if there is none.
ReferenceState make_reference_state(const Material& material);

/// Electrons, or holes in a band of holes, per volume or area. Those of a band from a file count
/// as 0, as only its shells tell them.
double carriers_in(const Band& band, int dimension, double chemical_potential, double kt);

/// Those of all bands together.
double all_carriers(const Material& material, double chemical_potential, double kt);

/// Where electrons outnumber holes by this much. Throws InputError if they never do.
double chemical_potential_at(const Material& material, double net_electrons, double kt);

/// The Fermi function of x = (energy - mu) / kT.
double fermi(double x);

/// Minus its derivative.
inline double fermi_window(double x) { return fermi(x) * fermi(-x); }

}  // namespace fermiflux

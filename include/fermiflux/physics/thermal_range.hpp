#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/reference_state.hpp"

namespace fermiflux {

/// A local equilibrium in physical terms, measured from the reference.
struct Departure {
  double potential = 0;
  double temperature_change = 0;
  Vector3 drift_velocity{};
};

inline Departure operator*(double factor, const Departure& a) {
  return {factor * a.potential, factor * a.temperature_change, factor * a.drift_velocity};
}

Departure departure_of(const Contact& contact, const Material& material);

/// The equilibria that a run may meet: those of its contacts and its start, and what its currents add.
struct ThermalRange {
  ReferenceState reference;
  double lowest_potential = 0;  ///< Chemical potentials, in joules.
  double highest_potential = 0;
  double coldest = 0;  ///< kT.
  double hottest = 0;
  double fastest_drift = 0;
  double strongest_field = 0;
  /// If the reference is raised: the chemical potentials at which f has a step far sharper than the range.
  std::vector<double> steps{};
  bool has_moving_steps = false;  ///< Others may lie anywhere in the range.
};

/// The range of linear response: the Fermi function that the solver subtracts, and no other.
ThermalRange resting_range(const ReferenceState& reference);

/// `expected` is what each contact's given flows may add to its voltage and temperature. Raises the reference
/// where the range needs it. Throws InputError if the carriers would then be lost in its rounding.
ThermalRange thermal_range(const Case& problem, const ReferenceState& reference,
                           const std::vector<Departure>& expected = {}, double heating_by_sources = 0);

}  // namespace fermiflux

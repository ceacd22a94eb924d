// Whether a result lies where the model and the arithmetic hold. docs/limits.md gives the criteria.
#pragma once

#include <string>
#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// The cells of one rank that have strayed furthest from the reference, at any time that was shown to it.
struct Extremes {
  void add(const EnergyShells& shells, double particles, const Equilibrium& local);

  double fewest = infinity;
  double most = -infinity;
  Departure emptiest, fullest;
  double hottest = 0;  ///< A temperature.
};

/// What a result is judged by, besides its case.
struct Evidence {
  Extremes extremes;
  double length = 0;  ///< Of the device.
  double mean_density = 0;
  double residual = 0;
  std::vector<Departure> emitted;  ///< By each contact.
};

/// Collective, and the same on every rank.
std::vector<Warning> validity_warnings(const Case& problem, const EnergyShells& shells,
                                       const Evidence& evidence, const Communicator& world);

/// For the message of a failed solve: a sentence, if its range holds densities that screening forbids.
std::string screening_hint(const Case& problem, const ThermalRange& range, double length);

/// kT over the largest Fermi energy; 1 without a Fermi sea, and at 0 K, which has no thermoelectric effects.
double thermoelectric_share(const Material& material, const ReferenceState& reference);

/// A contact, the drive or the start gives a temperature or a heat current.
bool has_thermal_drive(const Case& problem);

/// Below solver.tolerance in a cold metal, whose thermoelectric effects are only kT / (Fermi energy) of the
/// signal.
double thermoelectric_tolerance(const Case& problem, const ReferenceState& reference);

}  // namespace fermiflux

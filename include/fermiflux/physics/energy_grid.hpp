#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/quadrature.hpp"
#include "fermiflux/physics/reference_state.hpp"

namespace fermiflux {

/// The equilibria that a run may meet: those of its contacts and its start, and what its currents add.
struct ThermalRange {
  double lowest_potential = 0;  ///< Chemical potentials, in joules.
  double highest_potential = 0;
  double coldest = 0;  ///< kT.
  double hottest = 0;
  double fastest_drift = 0;
  double strongest_field = 0;
};

ThermalRange thermal_range(const Case& problem, const ReferenceState& reference);

/// Nodes and weights in a band's kinetic energy, in joules.
struct BandRule {
  Quadrature nodes;
  bool starts_at_edge = false;  ///< Otherwise the window cuts the band off at the first node too.
};

BandRule make_band_rule(const Case& problem, const ThermalRange& range, const Band& band, int count);

/// The fewest nodes for each band that give the transport integrals of the whole range to 3e-5, or
/// most_default_energies if that is not enough.
int default_energy_count(const Case& problem, const ThermalRange& range);
inline constexpr int most_default_energies = 400;

}  // namespace fermiflux

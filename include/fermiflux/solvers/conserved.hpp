// What a device conserves as a whole, and whether that leaves it a single steady state.
#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// No contact has a given voltage, so the count of particles is that of the start.
bool keeps_particles(const Case& problem);

/// No contact has a given temperature and no lattice takes heat away, so the energy is that of the start.
bool keeps_heat(const Case& problem);

/// The axes along which nothing takes momentum out of the device, or less than rounding would hide in the
/// time that it takes to cross a cell.
std::vector<int> frictionless_axes(const Plan& plan, const EnergyShells& shells);

/// Throws InputError if a steady case has none, or many. Warns if rounding blurs it.
void require_single_steady_state(Plan& plan, const EnergyShells& shells);

}  // namespace fermiflux

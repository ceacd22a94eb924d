#pragma once

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// Fills in the counts of angles that the DUGKS needs, and warns if a clean device is beyond its grids.
void choose_angles(Plan& plan, const EnergyShells& shells);

}  // namespace fermiflux

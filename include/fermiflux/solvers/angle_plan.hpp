#pragma once

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// The azimuthal angles that the mesh needs. Beams from the ends of contacts stand apart once the directions
/// are further apart, at the end of a free flight, than a cell and a half. A finer mesh would then be worse.
int angles_for_mesh(const Plan& plan);

/// Fills in the counts of angles that the DUGKS needs, and warns if a clean device is beyond its grids.
void choose_angles(Plan& plan, const EnergyShells& shells);

}  // namespace fermiflux

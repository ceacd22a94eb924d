#pragma once

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// Sizes the solver's parts, and adds up the memory that they take.
void plan_memory(Plan& plan, const EnergyShells& shells, int ranks);

}  // namespace fermiflux

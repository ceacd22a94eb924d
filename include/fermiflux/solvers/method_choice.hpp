#pragma once

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// Replaces the method "auto" by another and gives the reason, and plans the rays if they are to be used.
/// Throws InputError if the case asks for rays and they cannot solve it.
void choose_method(Plan& plan, const EnergyShells& shells, int ranks);

}  // namespace fermiflux

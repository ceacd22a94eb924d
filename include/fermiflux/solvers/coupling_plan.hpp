// What the terms of docs/couplings.md ask of a plan.
#pragma once

#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

struct EnergyShells;

/// Shortens the time step for plasma waves, and warns of what a case leaves out. Throws InputError for heat
/// that has nowhere to go.
void plan_couplings(Plan& plan, const EnergyShells& shells);

}  // namespace fermiflux

#pragma once

#include <optional>

#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

struct EnergyShells;

/// If the cells or angles of the DUGKS smear the orbits of a clean device by more than about 2% of a result.
/// The plan must have its angles. docs/rays.md gives the estimates.
std::optional<Warning> smearing_warning(const Plan& plan, const EnergyShells& shells);

}  // namespace fermiflux

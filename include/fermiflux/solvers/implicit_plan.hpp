#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

inline bool is_implicit(const SolverOptions& solver) {
  return solver.mode == Mode::harmonic || (solver.mode == Mode::steady && solver.method == Method::implicit);
}

/// No contact has a given voltage, so the count of particles is that of the start.
bool keeps_particles(const Case& problem);

/// No contact has a given temperature, so the energy is that of the start.
bool keeps_heat(const Case& problem);

/// The axes along which nothing takes momentum out of the device.
std::vector<int> coasting_axes(const Case& problem, const EnergyShells& shells, double time_step);

/// Sizes the implicit solver. Throws InputError if the case has no single steady state.
ImplicitPlan make_implicit_plan(const Plan& plan, const EnergyShells& shells, int ranks);

}  // namespace fermiflux

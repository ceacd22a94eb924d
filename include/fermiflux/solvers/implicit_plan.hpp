#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

inline bool is_implicit(const SolverOptions& solver) {
  return solver.mode == Mode::harmonic || (solver.mode == Mode::steady && solver.method == Method::implicit);
}

/// Sizes the implicit solver.
ImplicitPlan make_implicit_plan(const Plan& plan, const EnergyShells& shells, int ranks);

}  // namespace fermiflux

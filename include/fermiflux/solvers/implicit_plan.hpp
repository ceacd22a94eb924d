#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

inline bool is_implicit(const SolverOptions& solver) {
  return solver.mode != Mode::transient && solver.method != Method::march && solver.method != Method::rays;
}

/// The fewest iterates that the history holds, however short the memory.
inline constexpr int least_history = 6;

/// Sizes the implicit solver.
ImplicitPlan make_implicit_plan(const Plan& plan, const EnergyShells& shells, int ranks);

}  // namespace fermiflux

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
inline constexpr int least_history = 1;

/// Cuts the sweep of a small problem into enough parts to fill a GPU, as far as that costs few iterations.
void widen_sweep(ImplicitPlan& implicit, const Plan& plan, const EnergyShells& shells, int ranks);

/// Sizes the implicit solver.
ImplicitPlan make_implicit_plan(const Plan& plan, const EnergyShells& shells, int ranks);

}  // namespace fermiflux

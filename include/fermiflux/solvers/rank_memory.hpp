#pragma once

#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// The bytes that a rank takes at most, by where they lie.
struct RankMemory {
  double arrays = 0;        ///< What the kernels use: on the GPU, if there is one.
  double host = 0;          ///< The program, the whole mesh and the work that no kernel does.
  double root = 0;          ///< More on the host of rank 0 alone: output, and factors that are not shared.
  double staging = 0;       ///< More on the host of a GPU: copies on their way to or from it.
  double team_scratch = 0;  ///< For each team that runs at once.
  int gpu_team_lanes = 0;   ///< GPU threads in such a team.

  /// On a host, the most that any rank takes.
  [[nodiscard]] double largest() const { return arrays + host + root; }
};

/// With this solver in place of the plan's own. An empty one marches.
RankMemory rank_memory(const Plan& plan, const ImplicitPlan& implicit);

}  // namespace fermiflux

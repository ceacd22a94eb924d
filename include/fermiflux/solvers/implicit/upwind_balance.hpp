#pragma once

#include "fermiflux/solvers/implicit/sweep.hpp"

namespace fermiflux {

/// First-order upwind transport of a run in one cell, per unit of speed and over one time step.
template <int Parts, int Length>
struct UpwindBalance {
  Pack outflow{};  ///< As a share of the cell's own value.
  Pack inflow[Parts][Length] = {};

  KOKKOS_FORCEINLINE_FUNCTION UpwindBalance(const Discretisation& scheme, const SweepPlan& plan,
                                            const Amplitude& solution, int cell, const Strip<Length>& run) {
    for (int k = plan.face_starts(cell); k < plan.face_starts(cell + 1); ++k) {
      const SweepFace& face = plan.faces(k);
      const Pack crossing = dot(scheme.model.directions.packed(run.directions()).s, face.crossing);
      const Pack leaving = crossing > 0 ? crossing : Pack{};
      outflow += leaving;
      if (face.source < 0 || lanes_above(crossing, 0) == all_lanes) continue;
      for (int p = 0; p < Parts; ++p) {
        const StripView upwind = values_of(solution.part[p], face.source, scheme.space, run);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) inflow[p][j] += (leaving - crossing) * upwind[j];
      }
    }
  }
};

}  // namespace fermiflux

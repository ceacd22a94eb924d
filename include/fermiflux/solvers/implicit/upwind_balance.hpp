#pragma once

#include "fermiflux/physics/equilibrium.hpp"
#include "fermiflux/solvers/implicit/transport_sweep.hpp"

namespace fermiflux {

/// First-order upwind transport of a strip in one cell, per unit of speed and over one time step.
template <int Parts, int Length>
struct UpwindBalance {
  Pack outflow{};  ///< As a share of the cell's own value.
  Pack inflow[Parts][Length] = {};

  KOKKOS_FORCEINLINE_FUNCTION UpwindBalance(const SweepData& data, int cell, const Strip<Length>& strip) {
    for (int k = data.plan.face_starts(cell); k < data.plan.face_starts(cell + 1); ++k) {
      const UpwindFace& face = data.plan.faces(k);
      const Pack crossing = dot(data.grid.momentum.directions.packed(strip.directions()).s, face.crossing);
      const Pack leaving = crossing > 0 ? crossing : Pack{};
      outflow += leaving;
      if (face.source < 0 || lanes_above(crossing, 0) == all_lanes) continue;
      for (int p = 0; p < Parts; ++p) {
        const StripView upwind = values_of(data.solution.part[p], face.source, data.grid.space, strip);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) inflow[p][j] += (leaving - crossing) * upwind[j];
      }
    }
  }
};

}  // namespace fermiflux

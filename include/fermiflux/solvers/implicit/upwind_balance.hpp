#pragma once

#include "fermiflux/physics/equilibrium.hpp"
#include "fermiflux/solvers/implicit/transport_sweep.hpp"

namespace fermiflux {

/// Upwind transport of a strip in one cell, per unit of speed and over one time step.
template <int Parts, int Length>
struct UpwindBalance {
  Pack outflow{};  ///< As a share of the cell's own value.
  Pack inflow[Parts][Length] = {};

  KOKKOS_FORCEINLINE_FUNCTION UpwindBalance(const SweepData& data, int cell, const Strip<Length>& strip) {
    for (int k = data.plan.face_starts(cell); k < data.plan.face_starts(cell + 1); ++k) {
      const UpwindFace face = data.plan.faces(k);
      const UpwindShape& shape = data.plan.shapes(face.shape);
      const Pack crossing = dot(data.grid.momentum.directions.packed(strip.directions()).s, shape.crossing);
      const Pack leaving = crossing > 0 ? crossing : Pack{};
      outflow += shape.of_own * leaving;
      if (face.source < 0 || lanes_above(crossing, 0) == all_lanes) continue;
      take_in(data, face.source, strip, shape.of_source * (leaving - crossing));
      if (face.behind >= 0) take_in(data, face.behind, strip, shape.of_behind * (leaving - crossing));
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void take_in(const SweepData& data, int row, const Strip<Length>& strip,
                                           Pack weight) {
    for (int p = 0; p < Parts; ++p) {
      const StripView upwind = values_of(data.solution.part[p], row, data.grid.space, strip);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) inflow[p][j] += weight * upwind[j];
    }
  }
};

}  // namespace fermiflux

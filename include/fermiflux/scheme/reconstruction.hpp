// From cells to their faces, and back.
#pragma once

#include "fermiflux/physics/equilibrium.hpp"
#include "fermiflux/scheme/discretisation.hpp"
#include "fermiflux/scheme/equations.hpp"

namespace fermiflux {

// The direction and the speed of the j-th values of a strip or a fan.

template <int Length>
KOKKOS_FORCEINLINE_FUNCTION const Direction<Pack>& direction_of(const PhaseGrid& grid,
                                                                const Strip<Length>& strip, int /*j*/) {
  return grid.momentum.directions.packed(strip.directions());
}
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION const Direction<Pack>& direction_of(const PhaseGrid& grid, const Fan<Length>& fan,
                                                                int j) {
  return grid.momentum.directions.packed(fan.directions() + j * backend::lane_count);
}
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION double speed_of(const PhaseGrid& grid, const Strip<Length>& strip, int j) {
  return grid.momentum.energies.single(strip.energy + j).speed;
}
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION double speed_of(const PhaseGrid& grid, const Fan<Length>& /*fan*/, int /*j*/) {
  return grid.momentum.energies.single(0).speed;
}

/// Eq. (9): f-bar-plus of a strip, as a linear function within a cell, moved along its characteristics by
/// half a step.
template <int Axes, int Length>
class Profile {
 public:
  template <class StripOrFan>
  KOKKOS_FORCEINLINE_FUNCTION Profile(const PhaseGrid& grid, const PackRows& bar_plus, int cell,
                                      const StripOrFan& strip, double time_step) {
    const Tiling& tiling = grid.tiling;
    const StripView own = values_of(bar_plus, cell, grid.space, strip);
    // A stencil's first weight stays outside the sum, where it multiplies a scalar and not every value.
    const auto apply = [&](const Stencil& stencil, Pack(&sum)[Length]) FERMIFLUX_INLINE_LAMBDA {
      const StripView first = values_of(bar_plus, stencil.first_cell, grid.space, strip);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) sum[j] = own[j] - first[j];
      for (int k = stencil.others.begin; k < stencil.others.end; ++k) {
        const StencilTerm term = tiling.stencil_terms(k);
        const StripView other = values_of(bar_plus, term.cell, grid.space, strip);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) sum[j] += term.weight * (own[j] - other[j]);
      }
    };
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < Axes; ++axis) {
      const Stencil* stencils = &tiling.stencils((static_cast<std::size_t>(cell) * Axes + axis) *
                                                 (tiling.slopes == Slopes::central ? 1 : 2));
      Pack slope[Length];
      apply(stencils[0], slope);
      if (tiling.slopes == Slopes::limited) {
        Pack other[Length];
        apply(stencils[1], other);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) slope[j] = half_van_leer(slope[j], stencils[1].scale * other[j]);
      } else if (tiling.slopes == Slopes::bent) {
        Pack bend[Length];
        apply(stencils[1], bend);
        const Pack forwards = broadcast(stencils[1].scale);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j)
          slope[j] += (direction_of(grid, strip, j).s[axis] > 0 ? forwards : -forwards) * bend[j];
      }
      scales_[axis] = stencils[0].scale;
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) slopes_[axis][j] = slope[j];
    }
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) {
      const auto travel = [&](int axis) FERMIFLUX_INLINE_LAMBDA {
        return (time_step / 2 * scales_[axis]) * direction_of(grid, strip, j).s[axis];
      };
      Pack along_path = travel(0) * slopes_[0][j];
      FERMIFLUX_UNROLL
      for (int axis = 1; axis < Axes; ++axis) along_path += travel(axis) * slopes_[axis][j];
      centre_[j] = upstream(own[j], along_path, speed_of(grid, strip, j));
    }
  }

  /// f-bar at this offset from the cell's centre, half a step later.
  KOKKOS_FORCEINLINE_FUNCTION void evaluate(const double (&offset)[3], Pack (&values)[Length]) const {
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) values[j] = centre_[j];
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < Axes; ++axis) {
      if (Axes > 1 && offset[axis] == 0) continue;  // For all axes but one on a box.
      const double distance = -offset[axis] * scales_[axis];
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) values[j] = upstream(values[j], slopes_[axis][j], distance);
    }
  }

 private:
  Pack centre_[Length];
  Pack slopes_[Axes][Length];
  double scales_[Axes];
};

/// A team takes the sources of a tile, wave by wave.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_sources(const Team& team, const Tiling& tiling, int tile,
                                             const Body& body) {
  const IndexRange waves = tiling.tiles(tile);
  for (int wave = waves.begin; wave < waves.end; ++wave) {
    for_items(team, tiling.waves(wave).begin, tiling.waves(wave).end,
              [&](int source) FERMIFLUX_INLINE_LAMBDA { body(tiling.sources(source)); });
    synchronise(team);
  }
}

/// Calls the body with the mesh's dimension as a constant.
template <class Body>
void with_dimension(const PhaseGrid& grid, const Body& body) {
  if (grid.tiling.dimension == 1) body(std::integral_constant<int, 1>{});
  if (grid.tiling.dimension == 2) body(std::integral_constant<int, 2>{});
  if (grid.tiling.dimension == 3) body(std::integral_constant<int, 3>{});
}

/// f-bar at one face. The mesh's dimension as a constant keeps the profile in registers.
template <class StripOrFan, int Length>
KOKKOS_FORCEINLINE_FUNCTION void reconstruct(const PhaseGrid& grid, const PackRows& bar_plus, int cell,
                                             const StripOrFan& strip, double time_step,
                                             const double (&offset)[3], Pack (&f_bar)[Length]) {
  if (grid.tiling.dimension == 1) {
    Profile<1, Length>(grid, bar_plus, cell, strip, time_step).evaluate(offset, f_bar);
  } else if (grid.tiling.dimension == 2) {
    Profile<2, Length>(grid, bar_plus, cell, strip, time_step).evaluate(offset, f_bar);
  } else {
    Profile<3, Length>(grid, bar_plus, cell, strip, time_step).evaluate(offset, f_bar);
  }
}

/// The Courant factor of an entry of Tiling::cell_faces.
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION Pack courant_of(const PhaseGrid& grid, int cell_face, const Strip<Length>& strip,
                                            double time_step) {
  const OutletShape& shape = grid.tiling.shapes(grid.tiling.cell_faces(cell_face).shape);
  return courant_factor(dot(grid.momentum.directions.packed(strip.directions()).s, shape.normal),
                        shape.source_area_over_volume, time_step);
}

/// `f` comes as the sum over a cell's faces of the Courant factor times f there. It and `tilde` receive what
/// that outflow leaves of `tilde`.
template <class StripOrFan, int Length>
KOKKOS_FORCEINLINE_FUNCTION void take_outflow(const PhaseGrid& grid, int cell, const StripOrFan& strip,
                                              const PackRows& tilde, Pack (&f)[Length]) {
  const StripView stored = values_of(tilde, cell, grid.space, strip);
  FERMIFLUX_UNROLL
  for (int j = 0; j < Length; ++j) f[j] = after_outflow(stored[j], speed_of(grid, strip, j), f[j]);
  FERMIFLUX_UNROLL
  for (int j = 0; j < Length; ++j) stored[j] = f[j];
}

}  // namespace fermiflux

#pragma once

#include "fermiflux/physics/collision_model.hpp"
#include "fermiflux/scheme/phase_space.hpp"
#include "fermiflux/scheme/tiling.hpp"

namespace fermiflux {

/// Half the harmonic mean of two slopes of the same sign, and otherwise zero.
KOKKOS_FORCEINLINE_FUNCTION Pack half_van_leer(Pack behind, Pack ahead) {
  const Pack product = behind * ahead;
  return product > 1e-290 ? product * reciprocal(behind + ahead) : Pack{};
}

/// f-bar-plus of a run, as a linear function within a cell, moved along its characteristics by half a step.
template <int Axes, int Length>
class Profile {
 public:
  KOKKOS_FORCEINLINE_FUNCTION Profile(const Tiling& tiling, const PhaseSpace& space,
                                      const MomentumTables& model, const PackRows& bar_plus, int cell,
                                      const Strip<Length>& run, double half_step) {
    const StripView own = values_of(bar_plus, cell, space, run);
    // A stencil's first weight stays outside the sum, where it multiplies a scalar and not every value.
    const auto apply = [&](const Stencil& stencil, Pack(&sum)[Length]) FERMIFLUX_INLINE_LAMBDA {
      const StripView first = values_of(bar_plus, stencil.first_cell, space, run);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) sum[j] = own[j] - first[j];
      for (int k = stencil.others.begin; k < stencil.others.end; ++k) {
        const StencilTerm term = tiling.stencil_terms(k);
        const StripView other = values_of(bar_plus, term.cell, space, run);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) sum[j] += term.weight * (own[j] - other[j]);
      }
    };
    Pack travel[Axes];
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < Axes; ++axis) {
      const Stencil* stencils =
          &tiling.stencils((static_cast<std::size_t>(cell) * Axes + axis) * (tiling.limited ? 2 : 1));
      Pack slope[Length];
      apply(stencils[0], slope);
      if (tiling.limited) {
        Pack other[Length];
        apply(stencils[1], other);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) slope[j] = half_van_leer(slope[j], stencils[1].scale * other[j]);
      }
      scales_[axis] = stencils[0].scale;
      travel[axis] = (half_step * scales_[axis]) * model.directions.packed(run.directions()).s[axis];
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) slopes_[axis][j] = slope[j];
    }
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) {
      Pack along_path = travel[0] * slopes_[0][j];
      FERMIFLUX_UNROLL
      for (int axis = 1; axis < Axes; ++axis) along_path += travel[axis] * slopes_[axis][j];
      centre_[j] = own[j] - model.energies.single(run.energy + j).speed * along_path;
    }
  }

  /// f-bar at this offset from the cell's centre, half a step later.
  KOKKOS_FORCEINLINE_FUNCTION void evaluate(const double (&offset)[3], Pack (&values)[Length]) const {
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) values[j] = centre_[j];
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < Axes; ++axis) {
      if (Axes > 1 && offset[axis] == 0) continue;  // For all axes but one on a box.
      const double factor = offset[axis] * scales_[axis];
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) values[j] += factor * slopes_[axis][j];
    }
  }

 private:
  Pack centre_[Length];
  Pack slopes_[Axes][Length];
  double scales_[Axes];
};

/// Calls the body with the mesh's dimension as a constant, which keeps a profile in registers.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void with_axes(const Tiling& tiling, const Body& body) {
  if (tiling.dimension == 1) {
    body(std::integral_constant<int, 1>{});
  } else if (tiling.dimension == 2) {
    body(std::integral_constant<int, 2>{});
  } else {
    body(std::integral_constant<int, 3>{});
  }
}

}  // namespace fermiflux

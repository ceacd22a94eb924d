#pragma once

#include "fermiflux/physics/collision_model.hpp"
#include "fermiflux/scheme/phase_space.hpp"
#include "fermiflux/scheme/tiling.hpp"

namespace fermiflux {

/// The harmonic mean of two slopes of the same sign, and otherwise zero.
KOKKOS_FORCEINLINE_FUNCTION Pack van_leer(Pack behind, Pack ahead) {
  const Pack product = behind * ahead;
  return product > 1e-290 ? (product + product) * reciprocal(behind + ahead) : Pack{};
}

/// f-bar-plus of a run, as a linear function within a cell, moved along its characteristics by half a step.
template <int Axes, int Length>
class Profile {
 public:
  KOKKOS_FORCEINLINE_FUNCTION Profile(const Tiling& tiling, const PhaseSpace& space,
                                      const CollisionModel& model, const PackRows& bar_plus, int cell,
                                      const Run<Length>& run, double half_step) {
    const RunView<Pack> own = values_of(bar_plus, cell, space, run);
    const auto apply_stencil = [&](int stencil, Pack(&sum)[Length]) FERMIFLUX_INLINE_LAMBDA {
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) sum[j] = Pack{};
      for (int k = tiling.stencil_starts(stencil); k < tiling.stencil_starts(stencil + 1); ++k) {
        const StencilTerm term = tiling.stencil_terms(k);
        const RunView<Pack> other = values_of(bar_plus, term.cell, space, run);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) sum[j] += term.weight * (other[j] - own[j]);
      }
    };
    Pack along_path[Length] = {};
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < Axes; ++axis) {
      const int stencil = cell * Axes + axis;
      Pack slope[Length];
      apply_stencil(tiling.limited ? 2 * stencil : stencil, slope);
      if (tiling.limited) {
        Pack ahead[Length];
        apply_stencil(2 * stencil + 1, ahead);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Length; ++j) slope[j] = van_leer(slope[j], ahead[j]);
      }
      const Pack travel = half_step * model.directions.packed(run.directions()).s[axis];
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) {
        slopes_[axis][j] = slope[j];
        along_path[j] += travel * slope[j];
      }
    }
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j)
      centre_[j] = own[j] - model.energies.single(run.energy + j).speed * along_path[j];
  }

  /// f-bar at this offset from the cell's centre, half a step later.
  KOKKOS_FORCEINLINE_FUNCTION void evaluate(const double (&offset)[3], Pack (&values)[Length]) const {
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) values[j] = centre_[j];
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < Axes; ++axis) {
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) values[j] += offset[axis] * slopes_[axis][j];
    }
  }

 private:
  Pack centre_[Length];
  Pack slopes_[Axes][Length];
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

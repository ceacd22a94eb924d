#pragma once

#include "fermiflux/physics/collision_model.hpp"
#include "fermiflux/physics/equilibrium.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/scheme/phase_space.hpp"

namespace fermiflux {

/// Collisions that act implicitly over some time: a quarter of a step at faces, and half a step in cells.
struct Stage {
  Table<CollisionShares> shares;
  /// For each energy, what a unit of f adds to the known side of each equation; n_drift serves all axes.
  Array<ClosureVector> moment_weights;
  ClosureVector forcing;  ///< What the drive adds to it.
  /// In linear response, the multipliers for a unit on the known side of each equation.
  Array<ClosureVector> inverse;
};

CollisionModel make_collision_model(const MomentumGrid& grid);

Stage make_stage(const MomentumGrid& grid, const CollisionModel& model, const DriveGradient& drive,
                 const std::vector<CollisionShares<double>>& shares);

/// Fills Stage::inverse.
void invert_linear_closure(const CollisionModel& model, const Stage& stage);

/// Accumulates the known side of the closure.
class MomentSums {
 public:
  /// `tests` are the directions' weights for 1 and for the components of s.
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Stage& stage, int drift_axes, const Run<Length>& run,
                                       const Pack (&values)[Length], const Pack (&tests)[4]) {
    const auto weighted = [&](int equation) FERMIFLUX_INLINE_LAMBDA {
      const ClosureVector* weights = &stage.moment_weights(run.energy);
      Pack sum = weights[0].at[equation] * values[0];
      FERMIFLUX_UNROLL
      for (int j = 1; j < Length; ++j) sum += weights[j].at[equation] * values[j];
      return sum;
    };
    sums_[ClosureVector::u_level] += tests[0] * weighted(ClosureVector::u_level);
    sums_[ClosureVector::u_tilt] += tests[0] * weighted(ClosureVector::u_tilt);
    if (drift_axes == 0) return;
    sums_[ClosureVector::n_level] += tests[0] * weighted(ClosureVector::n_level);
    sums_[ClosureVector::n_tilt] += tests[0] * weighted(ClosureVector::n_tilt);
    const Pack momentum = weighted(ClosureVector::n_drift);
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < 3; ++axis) sums_[ClosureVector::n_drift + axis] += tests[1 + axis] * momentum;
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Stage& stage, const CollisionModel& model,
                                       const Run<Length>& run, const Pack (&values)[Length]) {
    const Direction<Pack>& at = model.directions.packed(run.directions());
    add(stage, model.drift_axes, run, values,
        {at.weight, at.weight * at.s[0], at.weight * at.s[1], at.weight * at.s[2]});
  }

  /// `reduce` turns what each lane holds into a total.
  template <class Reduce>
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION ClosureVector total(int drift_axes, const Reduce& reduce) const {
    const int count = drift_axes == 0 ? ClosureVector::n_level : ClosureVector::n_drift + drift_axes;
    ClosureVector result;
    FERMIFLUX_UNROLL
    for (int i = 0; i < ClosureVector::size; ++i) {
      if (i < count) result.at[i] = reduce(sums_[i]);
    }
    return result;
  }

 private:
  Pack sums_[ClosureVector::size] = {};
};

/// Adds factor x (the drive's share of f).
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION void add_drive(const CollisionModel& model, const Stage& stage,
                                           const DriveGradient& drive, const Run<Length>& run, double factor,
                                           Pack (&sum)[Length]) {
  const Direction<Pack>& direction = model.directions.packed(run.directions());
  const Pack level = factor * dot(direction.s, drive.level);
  const Pack tilt = factor * dot(direction.s, drive.tilt);
  FERMIFLUX_UNROLL
  for (int j = 0; j < Length; ++j) {
    const int e = run.energy + j;
    sum[j] += stage.shares.single(e).driven * (level + tilt * model.energies.single(e).energy);
  }
}

}  // namespace fermiflux

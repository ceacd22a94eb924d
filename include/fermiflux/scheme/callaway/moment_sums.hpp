#pragma once

#include "fermiflux/scheme/callaway/collision_tables.hpp"

namespace fermiflux {

/// Accumulates the known side of eq. (13). MomentSums{} is zero.
class MomentSums {
 public:
  /// `tests` are the directions' weights for 1 and for the components of s.
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const CollisionTables& collisions, int drift_axes,
                                       const Strip<Length>& strip, const Pack (&values)[Length],
                                       const Pack (&tests)[4]) {
    const ClosureVector* weights = &collisions.moment_weights(strip.energy);
    if (drift_axes == 0) {
      add_equations<ClosureVector::mc_chemical, Length>(weights, values, tests);
    } else if (collisions.has_common_tests) {
      add_equations<ClosureVector::mc_drift + 1, Length, ClosureVector::mc_chemical>(weights, values, tests);
    } else {
      add_equations<ClosureVector::mc_drift + 1, Length>(weights, values, tests);
    }
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const CollisionTables& collisions, const MomentumTables& grid,
                                       const Strip<Length>& strip, const Pack (&values)[Length]) {
    const Direction<Pack>& at = grid.directions.packed(strip.directions());
    add(collisions, grid.drift_axes, strip, values,
        {at.weight, at.weight * at.s[0], at.weight * at.s[1], at.weight * at.s[2]});
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION ClosureVector over_lanes(const Team& team, int drift_axes) const {
    ClosureVector total;
    if (drift_axes == 0) {
      total.at[ClosureVector::mr_chemical] = lane_sum(team, sums_[ClosureVector::mr_chemical]);
      total.at[ClosureVector::mr_thermal] = lane_sum(team, sums_[ClosureVector::mr_thermal]);
    } else {
      lane_sums<ClosureVector::size>(team, sums_, total.at);
    }
    return total;
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION ClosureVector over_team(const Team& team, int drift_axes) const {
    ClosureVector total = over_lanes(team, drift_axes);
    if (team.team_size() == 1) return total;
    for (double& sum : total.at) sum = thread_sum(team, sum);
    return total;
  }

 private:
  /// Equations before `First` have the weights of those two places on.
  template <int Equations, int Length, int First = 0>
  KOKKOS_FORCEINLINE_FUNCTION void add_equations(const ClosureVector* weights, const Pack (&values)[Length],
                                                 const Pack (&tests)[4]) {
    // Enough independent sums to hide the latency of the additions.
    constexpr int strands = Equations == 2 && Length > 1 ? 2 : 1;
    Pack sums[strands][Equations];
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) {
      const Pack value = values[j];
      FERMIFLUX_UNROLL
      for (int i = First; i < Equations; ++i) {
        sums[j % strands][i] =
            j < strands ? weights[j].at[i] * value : sums[j % strands][i] + weights[j].at[i] * value;
      }
    }
    FERMIFLUX_UNROLL
    for (int i = 0; i < (Equations == 2 ? 2 : ClosureVector::size); ++i) {
      const int sum = i < First ? i + First : i < ClosureVector::mc_drift ? i : ClosureVector::mc_drift;
      sums_[i] += tests[i < ClosureVector::mc_drift ? 0 : 1 + i - ClosureVector::mc_drift] *
                  (strands == 2 ? sums[0][sum] + sums[strands - 1][sum] : sums[0][sum]);
    }
  }

  Pack sums_[ClosureVector::size];
};

/// The same, with the rotation of eq. (14) applied to the momentum if there is one. RotatedSums{} is zero.
class RotatedSums {
 public:
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const CollisionTables& collisions, const MomentumTables& grid,
                                       const Strip<Length>& strip, const Pack (&values)[Length]) {
    plain_.add(collisions, grid, strip, values);
    if (grid.drift_axes == 0 || collisions.rotated_weights.size() == 0) return;
    Pack along{}, across{};
    for (int j = 0; j < Length; ++j) {
      along += collisions.rotated_weights(strip.energy + j).along * values[j];
      across += collisions.rotated_weights(strip.energy + j).across * values[j];
    }
    const Direction<Pack>& at = grid.directions.packed(strip.directions());
    gained_[0] += at.weight * (along * at.s[0] - across * at.s[1]);
    gained_[1] += at.weight * (along * at.s[1] + across * at.s[0]);
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION ClosureVector over_team(const Team& team, int drift_axes) const {
    ClosureVector total = plain_.over_team(team, drift_axes);
    for (int axis = 0; axis < 2 && drift_axes > 0; ++axis)
      total.at[ClosureVector::mc_drift + axis] += team_sum(team, gained_[axis]);
    return total;
  }

 private:
  MomentSums plain_;
  Pack gained_[2];
};

}  // namespace fermiflux

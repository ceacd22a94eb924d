#pragma once

#include "fermiflux/physics/collision_model.hpp"
#include "fermiflux/physics/equilibrium.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/scheme/phase_space.hpp"

namespace fermiflux {

/// Products that the inner loops would otherwise form for every run.
struct StageFactors {
  double kept_speed = 0;
  double lost = 0;  ///< relaxed + conserved.
};

/// What the turn adds to the momentum's weight, as the real and imaginary parts of a factor on x + i y.
struct TurnedWeight {
  double along = 0;
  double across = 0;
};

/// Collisions that act implicitly over some time: a quarter of a step at faces, and half a step in cells.
struct Stage {
  Table<CollisionWeights> shares;
  Array<StageFactors> factors;
  /// For each energy, what a unit of f adds to the known side of each equation; n_drift serves all axes.
  Array<ClosureVector> moment_weights;
  bool shares_weights = false;  ///< Those of U serve N too, as when the two rates are in proportion.
  ClosureVector forcing;        ///< What the drive adds to it.
  /// In linear response, the multipliers for a unit on the known side of each equation.
  Array<ClosureVector> inverse;

  // Both are empty unless the stage turns f.
  Array<TurnedWeight> turned_weights;
  /// By energy, by how many packs back in the ring a value lies, and by its lane: its share in a pack's
  /// change.
  Array<Pack> turning;
};

MomentumTables make_momentum_tables(const MomentumGrid& grid);

Stage make_stage(const MomentumGrid& grid, const MomentumTables& model, const DriveGradient& drive,
                 const std::vector<CollisionWeights<double>>& shares);

/// Fills Stage::inverse.
void invert_linear_closure(const MomentumTables& model, const Stage& stage);

/// Accumulates the known side of the closure. MomentSums{} is zero.
class MomentSums {
 public:
  /// `tests` are the directions' weights for 1 and for the components of s.
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Stage& stage, int drift_axes, const Strip<Length>& run,
                                       const Pack (&values)[Length], const Pack (&tests)[4]) {
    const ClosureVector* weights = &stage.moment_weights(run.energy);
    if (drift_axes == 0) {
      add_equations<ClosureVector::mc_chemical, Length>(weights, values, tests);
    } else if (stage.shares_weights) {
      add_equations<ClosureVector::mc_drift + 1, Length, ClosureVector::mc_chemical>(weights, values, tests);
    } else {
      add_equations<ClosureVector::mc_drift + 1, Length>(weights, values, tests);
    }
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Stage& stage, const MomentumTables& model,
                                       const Strip<Length>& run, const Pack (&values)[Length]) {
    const Direction<Pack>& at = model.directions.packed(run.directions());
    add(stage, model.drift_axes, run, values,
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

/// Adds factor x (the drive's share of f).
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION void add_drive(const MomentumTables& model, const Stage& stage,
                                           const DriveGradient& drive, const Strip<Length>& run,
                                           double factor, Pack (&sum)[Length]) {
  const Direction<Pack>& direction = model.directions.packed(run.directions());
  const Pack level = factor * dot(direction.s, drive.chemical);
  const Pack thermal = factor * dot(direction.s, drive.thermal);
  FERMIFLUX_UNROLL
  for (int j = 0; j < Length; ++j) {
    const int e = run.energy + j;
    sum[j] += stage.shares.single(e).driven * (level + thermal * model.energies.single(e).energy);
  }
}

}  // namespace fermiflux

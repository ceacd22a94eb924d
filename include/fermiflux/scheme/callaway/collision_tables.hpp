#pragma once

#include "fermiflux/physics/equilibrium.hpp"
#include "fermiflux/physics/momentum_tables.hpp"
#include "fermiflux/scheme/phase_space.hpp"

namespace fermiflux {

/// Products that the inner loops would otherwise form for every strip.
struct ShellFactors {
  double uncollided_speed = 0;
  double loss = 0;  ///< mr_gain + mc_gain.
};

/// What the rotation adds to the momentum's weight, as the real and imaginary parts of a factor on x + i y.
struct RotatedWeight {
  double along = 0;
  double across = 0;
};

/// Callaway's collisions over some time: a quarter of a step at faces, and half a step in cells.
struct CollisionTables {
  PackedRecords<CollisionWeights> weights;
  Array<ShellFactors> factors;
  /// For each energy, what a unit of f adds to the known side of each equation; mc_drift serves all axes.
  Array<ClosureVector> moment_weights;
  bool has_common_tests = false;  ///< Those of MR serve MC too, as when the two rates are in proportion.
  /// In linear response, the multipliers for a unit on the known side of each equation.
  Array<ClosureVector> inverse;

  DriveGradient drive;
  ClosureVector forcing;      ///< What the drive adds to the known side.
  double drive_strength = 0;  ///< It multiplies both.

  // Both are empty without a magnetic field.
  Array<RotatedWeight> rotated_weights;
  /// By energy, the share of a value in the change so many directions on, from minus a group to a whole ring.
  Array<double> rotation;
};

CollisionTables make_collision_tables(const MomentumGrid& grid, const MomentumTables& tables,
                                      const DriveGradient& drive, const ShellWeights& weights);

/// Adds factor x (the share of f that the source of eq. (4) gives).
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION void add_drive(const MomentumTables& grid, const CollisionTables& collisions,
                                           const Strip<Length>& strip, double factor, Pack (&sum)[Length]) {
  if (collisions.drive_strength == 0) return;
  const Direction<Pack>& direction = grid.directions.packed(strip.directions());
  const Pack chemical = factor * collisions.drive_strength * dot(direction.s, collisions.drive.chemical);
  const Pack thermal = factor * collisions.drive_strength * dot(direction.s, collisions.drive.thermal);
  FERMIFLUX_UNROLL
  for (int j = 0; j < Length; ++j) {
    const int e = strip.energy + j;
    sum[j] += collisions.weights.single(e).drive_gain * (chemical + thermal * grid.energies.single(e).energy);
  }
}

}  // namespace fermiflux

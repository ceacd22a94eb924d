#pragma once

#include <vector>

#include "fermiflux/physics/nodes.hpp"

namespace fermiflux {

struct DirectionOptions {
  int dimension = 3;  ///< Of momentum space.
  int mesh_dimension = 1;
  /// f depends on the sign of the first so many components. Directions that differ only in the others,
  /// or by a turn among them, are folded into one.
  int active_axes = 1;
  int polar = 0;
  int azimuthal = 0;
  /// Evenly spaced azimuths about z, for slanted walls and for a magnetic field. Needs two active axes.
  bool in_rings = false;
};

/// Closed under reflection in each active axis. They are ordered by octant, or ring by ring anticlockwise, so
/// that neighbours share their upwind side.
std::vector<Direction<double>> make_directions(const DirectionOptions& options);

/// The count that make_directions would return.
long direction_count(const DirectionOptions& options);

/// The largest drift p . u / kT up to which the directions average f0^MC as the whole sphere does, to
/// rounding.
double isotropic_reach(const std::vector<Direction<double>>& directions, const DirectionOptions& options);

}  // namespace fermiflux

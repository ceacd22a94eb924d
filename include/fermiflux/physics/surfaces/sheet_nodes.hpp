// The few nodes that stand for the many facets of a sheet.
#pragma once

#include <array>
#include <vector>

#include "fermiflux/physics/surfaces/sheet.hpp"

namespace fermiflux {

struct SheetNode {
  BlochState state;
  double measure = 0;
  double turning_rate = 0;  ///< On a ring: the nodes that an orbit passes per unit of s, as in OrbitStep.
};

struct SheetNodes {
  std::vector<SheetNode> nodes;
  std::vector<int> ring_lengths;  ///< In a field, the nodes come ring by ring along the orbits.
};

/// What the device asks of the nodes.
struct ClusterOptions {
  int count = 0;
  int mesh_axes = 0;                    ///< No node stands for velocities of both signs along these.
  std::array<bool, 3> is_obstructed{};  ///< Nodes crowd where the velocity along these axes is small,
  double grazing = 1;                   ///< down to this share of the speed.
  bool resolves_wave_vector = false;
};

/// Without a field: halves the sheet again and again in the space of v and k, and gives each part the two or
/// four nodes that have its mean and its variance. The nodes have the sheet's symmetries along the axes.
SheetNodes cluster_nodes(const Sheet& sheet, const ClusterOptions& options);

struct RingOptions {
  int slices = 0;  ///< Of constant k_z, across a pocket.
  int length = 0;  ///< Of a ring whose velocity turns once.
  int sense = 1;   ///< The sign of the field.
};

/// In a field: nodes along the orbits. Throws InputError if these do not repeat.
SheetNodes ring_nodes(const Sheet& sheet, const RingOptions& options);

/// Gives the nodes the sheet's density of states, no mean velocity, and this mean of v v. That changes them
/// by about the error of the rule.
void match_moments(const Sheet& sheet, const Matrix3& velocity_square, std::vector<SheetNode>& nodes);

}  // namespace fermiflux

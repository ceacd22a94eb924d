// Implicit collisions in linear response, for any nodes and terms, as a diagonal plus a part of low rank.
#pragma once

#include "fermiflux/physics/kinetic_model.hpp"

namespace fermiflux {

/// Eq. (18): with known = diagonal x f* + source, f = known + the sum of shapes[k] x <tests[k], known>.
struct LowRankMap {
  NodeValues diagonal, source;
  std::vector<NodeValues> shapes, tests;
};

/// How a boundary face differs from the bulk.
struct FaceClosure {
  Vector3 normal{};
  double stiffness = 0;
  /// Takes a shape to what it becomes in the outgoing and, by reflection, the incoming nodes.
  std::function<NodeValues(const NodeValues&)> reflected = [](const NodeValues& shape) { return shape; };
};

LowRankMap implicit_collisions(const MomentumSpace& space, const Collisions& collisions,
                               const DriveGradient& drive, double duration, const FaceClosure& face = {});

/// Tests that give the multiple of each function in the equilibrium that has the same sums of them as f. One
/// that is zero everywhere gets none.
std::vector<NodeValues> multiplier_tests(const MomentumSpace& space,
                                         const std::vector<NodeFunction>& functions);

}  // namespace fermiflux

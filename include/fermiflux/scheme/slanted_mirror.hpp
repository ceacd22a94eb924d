#pragma once

#include <vector>

#include "fermiflux/scheme/boundary_rule.hpp"

namespace fermiflux {

/// Adds `share` of a mirror whose images fall between the directions, which lie in rings of `ring_length`.
/// It passes no particles, takes no momentum along the wall, keeps an f that is isotropic or drifts along
/// the wall, and never amplifies.
void add_slanted_mirror(const std::vector<Direction<double>>& directions, int ring_length,
                        const Vector3& normal, double share, Reflection& reflection);

}  // namespace fermiflux

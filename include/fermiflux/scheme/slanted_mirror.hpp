#pragma once

#include <vector>

#include "fermiflux/scheme/face_rule.hpp"

namespace fermiflux {

/// Adds `share` of a mirror whose images fall between the directions, which lie in rings of `ring_length`.
/// It passes no particles, takes no momentum along the wall, keeps an f that is isotropic or drifts along
/// the wall, and never amplifies.
void add_slanted_mirror(const std::vector<MomentumNode>& directions, int ring_length, double share,
                        FaceRule& rule);

/// The same among the nodes of a sheet, which are matched by their NodeSheet::mirror_places.
void add_sheet_mirror(const std::vector<MomentumNode>& nodes, const NodeSheet& sheet, double share,
                      FaceRule& rule);

}  // namespace fermiflux

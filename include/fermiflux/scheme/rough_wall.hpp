// Soffer's wall: equation (16) of docs/couplings.md. It is a mirror, after which a share of each incoming
// node is mixed with the others of its shell.
#pragma once

#include <vector>

#include "fermiflux/scheme/face_rule.hpp"

namespace fermiflux {

/// For a rule that has its outgoing nodes. Each shell gets a mode whose test gives the mean that is mixed in,
/// and whose shape is the share that it replaces. A node's wave number is its momentum times `unit`.
std::vector<ScatteringMode> mixing_by_roughness(const std::vector<MomentumNode>& nodes, const FaceRule& rule,
                                                double unit);

/// Applies them to mirrored values.
void mix(const std::vector<ScatteringMode>& modes, NodeValues& f);

}  // namespace fermiflux

// What a contact or wall does to the directions at one of its faces. It is the same at every energy.
#pragma once

#include <vector>

#include "fermiflux/core/vector3.hpp"
#include "fermiflux/physics/nodes.hpp"

namespace fermiflux {

/// A direction this close to a wall counts as outgoing, and carries nothing to speak of.
inline constexpr double grazing_cosine = 1e-12;

/// f[to] receives weight x f[from].
struct MirrorTerm {
  int from = 0;
  double weight = 0;
};

/// f[d] receives shape[d] x (the sum of probe x f).
struct ScatteringMode {
  std::vector<double> probe, shape;
};

/// The linear map from the outgoing f to the incoming f. A contact's is zero.
struct Reflection {
  std::vector<bool> outgoing;
  std::vector<std::vector<MirrorTerm>> mirror;  ///< For each direction.
  std::vector<ScatteringMode> modes;
};

/// `normal` points out of the device.
Reflection make_absorber(const std::vector<Direction<double>>& directions, const Vector3& normal);

/// Fuchs's mixture of a mirror and a diffuse wall. It passes no particles and keeps an isotropic f.
/// A mirror that is not along the axes needs directions in rings of `ring_length`.
Reflection make_wall(const std::vector<Direction<double>>& directions, int ring_length, const Vector3& normal,
                     double specularity);

}  // namespace fermiflux

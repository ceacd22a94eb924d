#pragma once

#include "fermiflux/physics/kinetic_model.hpp"

namespace fermiflux {

/// Eq. (14) on rings of any shape. With L the derivative along the orbits, collisions and the field together
/// take f* to alpha T f*, where T = 1 / (1 + h L alpha). Without rings, T is 1.
class Turning {
 public:
  Turning() = default;
  Turning(const MomentumSpace& space, const Collisions& collisions, double duration);

  [[nodiscard]] NodeValues of(const NodeValues& f) const { return apply(f, false); }
  /// The test that gives from f what this one gives from T f.
  [[nodiscard]] NodeValues before(const NodeValues& test) const { return apply(test, true); }

  struct Block {
    IndexRange ring;
    std::vector<double> columns;
  };
  std::vector<Block> blocks;

 private:
  [[nodiscard]] NodeValues apply(NodeValues values, bool is_transposed) const;
};

}  // namespace fermiflux

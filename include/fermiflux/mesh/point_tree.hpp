#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/vector3.hpp"

namespace fermiflux {

/// The lowest and the highest corner of a box.
using Bounds = std::array<Vector3, 2>;

/// Of no points, a box that holds nothing.
Bounds bounds_of(const std::vector<Vector3>& points);

/// A k-d tree, which finds the points in a box however unevenly they are spread.
class PointTree {
 public:
  explicit PointTree(const std::vector<Vector3>& points);

  /// The indices of the points that lie in the box, or no further than `margin` outside it.
  [[nodiscard]] std::vector<int> within(const Bounds& box, double margin) const;

 private:
  struct Node {
    Vector3 at;
    int index;
    int axis;  ///< Along which the middle node of a range parts the others.
  };

  std::vector<Node> nodes_;
};

}  // namespace fermiflux

#include "fermiflux/mesh/point_tree.hpp"

#include <algorithm>
#include <utility>

#include "fermiflux/core/constants.hpp"

namespace fermiflux {
namespace {

constexpr Bounds empty_box{{{infinity, infinity, infinity}, {-infinity, -infinity, -infinity}}};

void widen(Bounds& box, const Vector3& point) {
  for (int axis = 0; axis < 3; ++axis) {
    box[0][axis] = std::min(box[0][axis], point[axis]);
    box[1][axis] = std::max(box[1][axis], point[axis]);
  }
}

}  // namespace

Bounds bounds_of(const std::vector<Vector3>& points) {
  Bounds box = empty_box;
  for (const Vector3& point : points) widen(box, point);
  return box;
}

PointTree::PointTree(const std::vector<Vector3>& points) {
  for (const Vector3& point : points) nodes_.push_back({point, static_cast<int>(nodes_.size()), 0});
  for (std::vector ranges{std::pair(nodes_.begin(), nodes_.end())}; !ranges.empty();) {
    const auto [first, last] = ranges.back();
    ranges.pop_back();
    if (last - first < 2) continue;
    Bounds box = empty_box;
    std::for_each(first, last, [&](const Node& node) { widen(box, node.at); });
    const Vector3 size = box[1] - box[0];
    const auto axis = static_cast<int>(std::max_element(size.begin(), size.end()) - size.begin());
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last,
                     [axis](const Node& a, const Node& b) { return a.at[axis] < b.at[axis]; });
    middle->axis = axis;
    ranges.insert(ranges.end(), {{first, middle}, {middle + 1, last}});
  }
}

std::vector<int> PointTree::within(const Bounds& box, double margin) const {
  std::vector<int> found;
  for (std::vector ranges{std::pair(nodes_.begin(), nodes_.end())}; !ranges.empty();) {
    auto [first, last] = ranges.back();
    ranges.pop_back();
    while (first != last) {
      const auto middle = first + (last - first) / 2;
      const auto is_below = [&](int axis) { return middle->at[axis] < box[0][axis] - margin; };
      const auto is_above = [&](int axis) { return middle->at[axis] > box[1][axis] + margin; };
      const auto fits = [&](int axis) { return !is_below(axis) && !is_above(axis); };
      if (fits(0) && fits(1) && fits(2)) found.push_back(middle->index);
      if (fits(middle->axis)) ranges.emplace_back(middle + 1, last);
      if (is_below(middle->axis)) {
        first = middle + 1;
      } else {
        last = middle;
      }
    }
  }
  std::sort(found.begin(), found.end());
  return found;
}

}  // namespace fermiflux

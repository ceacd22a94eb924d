#include "fermiflux/mesh/box_boundaries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "fermiflux/mesh/box.hpp"

namespace fermiflux {
namespace {

std::string name_of(Side side) {
  return fmt::format("{}{}", "xyz"[axis_of(side)], static_cast<int>(side) % 2 == 0 ? "min" : "max");
}

std::int64_t faces_between(Side side, const std::array<int, 3>& low, const std::array<int, 3>& high) {
  std::int64_t count = 1;
  for (int axis = 0; axis < 3; ++axis) {
    if (axis != axis_of(side)) count *= std::max(0, high[axis] - low[axis]);
  }
  return count;
}

}  // namespace

BoxBoundaries::BoxBoundaries(const Case& problem) : box_(problem.mesh) {
  int boundary = 0;
  for (const Contact& contact : problem.contacts)
    claim(boundary++, "contact." + contact.name, contact.placement);
  for (const Wall& wall : problem.walls) claim(boundary++, "wall." + wall.name, wall.placement);
  for (int side = 0; side < 2 * box_.dimension; ++side) {
    if (remainder_ < 0 && !box_.periodic[side / 2]) require_cover(static_cast<Side>(side));
  }
}

int BoxBoundaries::owner(Side side, const std::array<int, 3>& cell) const {
  for (const Claim& claim : claims_) {
    bool inside = claim.side == side;
    for (int axis = 0; axis < 3; ++axis)
      inside &= claim.low[axis] <= cell[axis] && cell[axis] < claim.high[axis];
    if (inside) return claim.boundary;
  }
  return remainder_;
}

double BoxBoundaries::area_of(int boundary) const {
  double total = 0;
  for (const Claim& claim : claims_) {
    double area = claim.boundary == boundary ? 1 : 0;
    for (int axis = 0; axis < box_.dimension; ++axis) {
      if (axis != axis_of(claim.side))
        area *= cell_edge(box_, axis, claim.high[axis]) - cell_edge(box_, axis, claim.low[axis]);
    }
    total += area;
  }
  return total;
}

void BoxBoundaries::claim(int boundary, const std::string& key, const Placement& placement) {
  if (placement.sides.empty()) remainder_ = boundary;
  for (const Side side : placement.sides) {
    Claim wanted{boundary, key, side, {0, 0, 0}, box_.cells};
    for (std::size_t i = 0; i < placement.span.size(); ++i) {
      const int axis = axis_of_interval(side, i);
      const auto [from, to] = placement.span[i];
      wanted.low[axis] = snap(key, axis, from);
      wanted.high[axis] = snap(key, axis, to);
      if (wanted.low[axis] >= wanted.high[axis]) {
        throw InputError(
            key + ".span",
            fmt::format("covers no face of {}: no face has its centre between {:g} m and {:g} m. "
                        "Widen or move the span, or use more cells along {}",
                        name_of(side), from, to, "xyz"[axis]));
      }
    }
    for (const Claim& earlier : claims_) {
      std::array<int, 3> low{};
      std::array<int, 3> high{};
      for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::max(wanted.low[axis], earlier.low[axis]);
        high[axis] = std::min(wanted.high[axis], earlier.high[axis]);
      }
      if (earlier.side == side && faces_between(side, low, high) > 0) {
        throw InputError(key + ".on",
                         fmt::format("overlaps {} on {}. Give them spans that do not overlap; a wall without "
                                     "`on` takes whatever is left",
                                     earlier.key, name_of(side)));
      }
    }
    claims_.push_back(wanted);
  }
}

int BoxBoundaries::snap(const std::string& key, int axis, double position) {
  const int index = cells_below(box_, axis, position);
  const double edge = cell_edge(box_, axis, index);
  if (std::abs(edge - position) > 1e-6 * smallest_width(box_, axis)) {
    const Warning warning{
        key + ".span", fmt::format("{} = {:g} m is not on a cell edge, so the span ends at {:g} m instead. "
                                   "Choose mesh.cells to put an edge there",
                                   "xyz"[axis], position, edge)};
    const auto same = [&](const Warning& other) {
      return other.key == warning.key && other.message == warning.message;
    };
    if (std::none_of(warnings_.begin(), warnings_.end(), same)) warnings_.push_back(warning);
  }
  return index;
}

void BoxBoundaries::require_cover(Side side) const {
  const std::int64_t total = faces_between(side, {0, 0, 0}, box_.cells);
  std::int64_t left = total;
  std::string key = "mesh";
  for (const Claim& claim : claims_) {
    if (claim.side != side) continue;
    left -= faces_between(side, claim.low, claim.high);
    key = claim.key + ".span";
  }
  if (left > 0) {
    throw InputError(
        key, fmt::format("the boundaries leave a gap: {} of the {} faces on {} belong to no contact or "
                         "wall. Add a [wall.NAME] without `on` to take all that is left",
                         left, total, name_of(side)));
  }
}

}  // namespace fermiflux

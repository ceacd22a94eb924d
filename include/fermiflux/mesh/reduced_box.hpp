#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/case.hpp"

namespace fermiflux {

/// A box with its stretches of identical cells cut short. Each cell of the real box has a stand-in here whose
/// surroundings are the same as far as a stencil reaches.
class ReducedBox {
 public:
  explicit ReducedBox(const Case& real);

  /// The real case with the smaller box, and its spans moved to match.
  [[nodiscard]] const Case& problem() const { return problem_; }
  [[nodiscard]] int stand_in(int real_cell) const;
  /// The real cell that lies to `real_cell` as `neighbour` does to its stand-in.
  [[nodiscard]] int real_neighbour(int real_cell, int neighbour) const;

 private:
  void shorten(int axis);

  Box real_;
  Case problem_;
  std::array<std::vector<int>, 3> stand_ins_;
};

}  // namespace fermiflux

#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/core/errors.hpp"

namespace fermiflux {

/// Which contact or wall claims each boundary face of a box, found without building the mesh.
class BoxBoundaries {
 public:
  /// Throws InputError unless every face is claimed exactly once.
  explicit BoxBoundaries(const Case& problem);

  /// The index, among contacts followed by walls, for the face that a cell has on a side.
  [[nodiscard]] int owner(Side side, const std::array<int, 3>& cell) const;

  /// Of a contact, or of a wall that names its sides.
  [[nodiscard]] double area_of(int boundary) const;

  /// About spans that do not end on cell edges.
  [[nodiscard]] const std::vector<Warning>& warnings() const { return warnings_; }

 private:
  /// The cells from `low` up to, but not including, `high`.
  struct Claim {
    int boundary;
    std::string key;
    Side side;
    std::array<int, 3> low, high;
  };

  void claim(int boundary, const std::string& key, const Placement& placement);
  int snap(const std::string& key, int axis, double position);
  void require_cover(Side side) const;

  Box box_;
  std::vector<Claim> claims_;
  int remainder_ = -1;
  std::vector<Warning> warnings_;
};

}  // namespace fermiflux

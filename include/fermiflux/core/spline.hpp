#pragma once

#include <vector>

namespace fermiflux {

struct Knot {
  double x = 0;
  double y = 0;
  double slope = 0;
};

/// Cubics between knots, with a continuous slope. It is exact for lines and for rising parabolas, of fourth
/// order for smooth data, and never overshoots. Arguments beyond the ends are moved to them.
class Spline {
 public:
  /// Takes one or more knots in strictly ascending x, and finds their slopes. With `may_start_flat`, a first
  /// slope that is small against the first chord's becomes exactly 0.
  explicit Spline(std::vector<Knot> knots, bool may_start_flat = false);

  [[nodiscard]] Knot at(double x) const;
  /// The point with this y, which must rise strictly from knot to knot.
  [[nodiscard]] Knot where(double y) const;

  [[nodiscard]] const Knot& first() const { return knots_.front(); }
  [[nodiscard]] const Knot& last() const { return knots_.back(); }

 private:
  std::vector<Knot> knots_;
};

}  // namespace fermiflux

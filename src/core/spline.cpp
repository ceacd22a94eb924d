#include "fermiflux/core/spline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fermiflux {
namespace {

/// A cubic is strictly monotonic while the slopes at its ends are below three times its chord's.
constexpr double steepest = 2.9;
constexpr double nearly_flat = 0.3;

double chord(const Knot& from, const Knot& to) { return (to.y - from.y) / (to.x - from.x); }

/// Of the polynomial through the five nearest knots.
double polynomial_slope(const std::vector<Knot>& knots, std::size_t at) {
  const std::size_t end = std::min(knots.size(), std::max<std::size_t>(at + 3, 5));
  const std::size_t begin = end - std::min<std::size_t>(end, 5);
  double slope = 0;
  for (std::size_t j = begin; j < end; ++j) {
    if (j == at) continue;
    double term = chord(knots[at], knots[j]);
    for (std::size_t m = begin; m < end; ++m) {
      if (m != at && m != j) term *= (knots[at].x - knots[m].x) / (knots[j].x - knots[m].x);
    }
    slope += term;
  }
  return slope;
}

/// Near a kink or a step the polynomial swings, and the chords' harmonic mean takes its place.
double inner_slope(double estimate, double before, double after) {
  if (before == 0 || after == 0 || (before > 0) != (after > 0)) return 0;
  const double ratio = estimate / (std::abs(before) < std::abs(after) ? before : after);
  return ratio > nearly_flat && ratio < steepest ? estimate : 2 / (1 / before + 1 / after);
}

double end_slope(double estimate, double chord_slope, bool may_be_flat) {
  constexpr double flattest = 1e-6;
  if (chord_slope == 0) return 0;
  const double ratio = estimate / chord_slope;
  if (may_be_flat && !(ratio > nearly_flat)) return 0;
  return chord_slope * (ratio > flattest ? std::min(ratio, steepest) : flattest);
}

/// At the fraction t of the way. The powers of t keep their relative accuracy near the first knot.
Knot between(const Knot& from, const Knot& to, double t) {
  const double width = to.x - from.x;
  const double square = 3 * chord(from, to) - 2 * from.slope - to.slope;
  const double cube = from.slope + to.slope - 2 * chord(from, to);
  return {from.x + t * width, from.y + t * width * (from.slope + t * (square + t * cube)),
          from.slope + t * (2 * square + 3 * t * cube)};
}

}  // namespace

Spline::Spline(std::vector<Knot> knots, bool may_start_flat) : knots_(std::move(knots)) {
  const std::size_t last = knots_.size() - 1;
  if (last == 0) return;
  knots_[0].slope = end_slope(polynomial_slope(knots_, 0), chord(knots_[0], knots_[1]), may_start_flat);
  for (std::size_t i = 1; i < last; ++i) {
    knots_[i].slope = inner_slope(polynomial_slope(knots_, i), chord(knots_[i - 1], knots_[i]),
                                  chord(knots_[i], knots_[i + 1]));
  }
  knots_[last].slope =
      end_slope(polynomial_slope(knots_, last), chord(knots_[last - 1], knots_[last]), false);
}

Knot Spline::at(double x) const {
  if (!(x > first().x)) return first();
  if (x >= last().x) return last();
  const auto to = std::partition_point(knots_.begin(), knots_.end(), [x](const Knot& k) { return k.x <= x; });
  const Knot& from = *(to - 1);
  return between(from, *to, (x - from.x) / (to->x - from.x));
}

Knot Spline::where(double y) const {
  if (!(y > first().y)) return first();
  if (y >= last().y) return last();
  const auto to = std::partition_point(knots_.begin(), knots_.end(), [y](const Knot& k) { return k.y <= y; });
  const Knot& from = *(to - 1);
  // Newton's method, which bisects whenever it would leave the bracket.
  double low = 0;
  double high = 1;
  double t = (y - from.y) / (to->y - from.y);
  if (from.slope == 0) t = std::sqrt(t);
  for (int step = 0; step < 100; ++step) {
    const Knot point = between(from, *to, t);
    if (std::abs(point.y - y) <= 1e-15 * std::abs(y)) break;
    (point.y < y ? low : high) = t;
    t -= (point.y - y) / (point.slope * (to->x - from.x));
    if (!(t > low && t < high)) t = (low + high) / 2;
  }
  return between(from, *to, t);
}

}  // namespace fermiflux

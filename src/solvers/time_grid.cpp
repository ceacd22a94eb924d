#include "fermiflux/solvers/time_grid.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {
namespace {

/// Of an interval or a step: a remainder this small is rounding.
constexpr double slack = 1e-6;

}  // namespace

double next_stop(double time, double interval, double end_time) {
  if (!(interval < end_time)) return end_time;
  const double stop = (std::floor(time / interval + slack) + 1) * interval;
  return stop > end_time - slack * interval ? end_time : stop;
}

TimeSegment make_segment(double start, double end, double longest_step) {
  const double steps = std::ceil((end - start) / longest_step - slack);
  return {start, end, std::max<std::int64_t>(1, std::llround(std::min(steps, 1e18))), 0};
}

}  // namespace fermiflux

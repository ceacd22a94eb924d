#pragma once

#include <cstdint>

namespace fermiflux {

/// Equal steps up to the next output time or the end, which they meet exactly.
struct TimeSegment {
  double start = 0;
  double end = 0;
  std::int64_t steps = 0;
  std::int64_t taken = 0;

  [[nodiscard]] double step_length() const { return (end - start) / static_cast<double>(steps); }
  [[nodiscard]] double time() const {
    return taken == steps ? end : start + static_cast<double>(taken) * step_length();
  }
};

/// The first multiple of `interval` after `time`, or `end_time` if that comes first or all but coincides.
double next_stop(double time, double interval, double end_time);

TimeSegment make_segment(double start, double end, double longest_step);

}  // namespace fermiflux

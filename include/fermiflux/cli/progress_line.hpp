#pragma once

#include <cstdint>

#include "fermiflux/solvers/results.hpp"

namespace fermiflux::cli {

/// One line that rewrites itself on a terminal; elsewhere plain lines, ever further apart.
class ProgressLine {
 public:
  ProgressLine(bool enabled, const Progress& at_start, double now);
  /// Leaves the terminal's line empty.
  ~ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  /// Prints if it is time to. Times are in seconds from any one origin.
  void update(const Progress& progress, double now);

 private:
  bool enabled_;
  bool on_terminal_;
  std::int64_t first_step_;
  double start_;
  double next_;
};

}  // namespace fermiflux::cli

#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/mesh/extent.hpp"
#include "fermiflux/physics/kinetic_model.hpp"

namespace fermiflux {

/// A generous estimate of the longest time over which any departure from the steady state decays.
double slowest_decay_time(const Case& problem, const Extent& extent, const MomentumSpace& space,
                          double time_step);

/// Estimates the distance to the steady state from the changes between evenly spaced samples. A mode that
/// decays by a factor q between samples and changes by c still has c q / (1 - q) to go. The rule takes the
/// slower of the observed decay and the estimated one, since a slow mode can hide under a fast one.
class SteadyMonitor {
 public:
  /// `decay_samples` is the slowest decay time, in intervals between samples.
  explicit SteadyMonitor(double decay_samples) : decay_samples_(decay_samples) {}

  /// `change` is relative to the signal.
  void add(double change);

  [[nodiscard]] double distance() const;
  /// Infinite while the changes do not fall.
  [[nodiscard]] double samples_until(double tolerance) const;
  /// The changes have stopped falling, as in an undamped oscillation.
  [[nodiscard]] bool is_stalled() const;

  static constexpr int memory = 9;
  /// All that changes; plain numbers, for checkpoints.
  struct History {
    std::array<double, memory> changes{};  ///< The latest first.
    double samples = 0;
    double smallest_change = infinity;
    double sample_of_smallest = 0;
  };
  History history;

 private:
  /// In samples; infinite if there is no decay.
  [[nodiscard]] double observed_decay_time() const;

  double decay_samples_;
};

}  // namespace fermiflux

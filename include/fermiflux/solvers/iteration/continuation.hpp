#pragma once

#include <algorithm>
#include <cstdint>

#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

/// Far from equilibrium a linear preconditioner can make an iteration diverge. It then goes back to the last
/// stable iterate and raises the drives in stages. Failing that, it marches in time, twice as far each time.
class Continuation {
 public:
  /// In steps: the first march, and one that reaches any steady state.
  Continuation(const VectorSpace& space, const Amplitude& start, std::int64_t first_march,
               double longest_march);

  /// What the drives are multiplied by.
  [[nodiscard]] double strength() const { return std::min(1.0, reached_ + stage_); }
  [[nodiscard]] bool is_marching() const { return steps_to_march > 0; }

  /// x solves the present stage well enough for the next.
  void advance(const Amplitude& x);
  /// Resets x, and aims halfway back to the last stage that was reached. False once they are too short to
  /// help.
  bool retreat(Amplitude& x);
  /// With the drives in full for good. False if a longer march than the last cannot help.
  bool plan_march();
  /// Takes some of its steps, and sets x to where they lead. `residual` is work space.
  std::optional<Failure> march(Residual& equation, Amplitude& x, Amplitude& residual);

  // What a checkpoint holds.
  Amplitude last_stable;
  std::int64_t march_length = 0;
  std::int64_t steps_to_march = 0;

 private:
  const VectorSpace& space_;
  std::int64_t first_march_;
  double longest_march_;
  double reached_ = 0;
  double stage_ = 1;
};

}  // namespace fermiflux

#pragma once

#include <algorithm>

namespace fermiflux {

/// Raises the drives in stages, where their full strength leads the iteration astray.
class Ramp {
 public:
  /// What the drives are multiplied by.
  [[nodiscard]] double share() const { return std::min(1.0, reached_ + stage_); }
  [[nodiscard]] bool is_full() const { return share() == 1; }

  /// The present share has been solved for.
  void advance() {
    reached_ = share();
    stage_ *= 1.3;
  }

  /// Aims halfway back to the last share that was reached. False, with the drives in full for good, once the
  /// stages are too short to help.
  bool retreat() {
    stage_ = (share() - reached_) / 2;
    if (stage_ > 1e-3) return true;
    abandon();
    return false;
  }

  void abandon() { reached_ = 1; }

 private:
  double reached_ = 0;
  double stage_ = 1;
};

}  // namespace fermiflux

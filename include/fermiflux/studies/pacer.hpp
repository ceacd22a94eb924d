#pragma once

#include <string>

#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// Decides between steps, alike on every rank, when to write a checkpoint and when to stop.
///
/// The ranks confer about ten times a second, however short the steps. Times are in seconds since the start.
class Pacer {
 public:
  struct Limits {
    double walltime;
    double checkpoint_interval;
    double checkpoint_bytes;
  };

  struct Decision {
    bool checkpoint = false;
    std::string stop_reason;  ///< Empty to go on.
  };

  Pacer(const Limits& limits, const Communicator& world, double now);

  /// Call after every step, with the signal that this rank has noted or 0. Collective.
  Decision after_step(double now, int signal);
  void checkpoint_written(double begun, double now);

 private:
  Limits limits_;
  Communicator world_;
  double checkpoint_seconds_;  ///< A guess until one has been written.
  double last_checkpoint_;
  double last_meeting_;
  double longest_stretch_ = 0;  ///< Between two meetings.
  int steps_between_meetings_ = 1;
  int steps_since_meeting_ = 0;
};

}  // namespace fermiflux

#include "fermiflux/studies/pacer.hpp"

#include <algorithm>
#include <csignal>
#include <vector>

namespace fermiflux {
namespace {

constexpr double meeting_interval = 0.1;
constexpr int most_steps_between_meetings = 256;
constexpr double assumed_bytes_per_second = 1e8;

}  // namespace

Pacer::Pacer(const Limits& limits, const Communicator& world, double now)
    : limits_(limits),
      world_(world),
      checkpoint_seconds_(limits.checkpoint_bytes / assumed_bytes_per_second),
      last_checkpoint_(now),
      last_meeting_(now) {}

Pacer::Decision Pacer::after_step(double now, int signal) {
  if (++steps_since_meeting_ < steps_between_meetings_) return {};

  // Each rank has its own clock, so all go by the largest readings.
  std::vector<double> agreed{static_cast<double>(signal), now, now - last_meeting_, now - last_checkpoint_,
                             checkpoint_seconds_};
  world_.max(agreed);
  const auto agreed_signal = static_cast<int>(agreed[0]);
  const double elapsed = agreed[1];
  const double stretch = agreed[2];
  const double since_checkpoint = agreed[3];
  const double checkpoint_seconds = agreed[4];

  const double wanted_stretch = std::min(meeting_interval, limits_.checkpoint_interval);
  const double steps_that_fit = steps_since_meeting_ * wanted_stretch / std::max(stretch, 1e-9);
  const double most = std::min(2 * steps_between_meetings_, most_steps_between_meetings);
  steps_between_meetings_ = static_cast<int>(std::clamp(steps_that_fit, 1.0, most));
  steps_since_meeting_ = 0;
  last_meeting_ = now;
  longest_stretch_ = std::max(longest_stretch_, stretch);

  if (agreed_signal == SIGTERM) return {true, "SIGTERM"};
  if (agreed_signal != 0) return {true, agreed_signal == SIGINT ? "SIGINT" : "SIGUSR1"};
  // Twice what going on and then saving would take, and a little for starting and ending the processes.
  const double margin = 2 * (longest_stretch_ + checkpoint_seconds) + std::min(0.05 * limits_.walltime, 30.0);
  if (elapsed + margin >= limits_.walltime) return {true, "--walltime"};
  return {since_checkpoint >= limits_.checkpoint_interval, ""};
}

void Pacer::checkpoint_written(double begun, double now) {
  checkpoint_seconds_ = now - begun;
  last_checkpoint_ = now;
  last_meeting_ = now;
}

}  // namespace fermiflux

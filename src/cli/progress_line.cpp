#include "fermiflux/cli/progress_line.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <string_view>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {
namespace {

constexpr const char* erase_line = "\r\033[K";

bool stdout_is_terminal() {
  const char* kind = std::getenv("TERM");
  // mpirun gives its ranks a terminal even when its own output goes to a file.
  return isatty(STDOUT_FILENO) != 0 && kind != nullptr && std::string_view(kind) != "dumb" &&
         !under_launcher();
}

}  // namespace

ProgressLine::ProgressLine(bool enabled, const Progress& at_start, double now)
    : enabled_(enabled),
      on_terminal_(stdout_is_terminal()),
      first_step_(at_start.steps),
      start_(now),
      next_(now) {}

ProgressLine::~ProgressLine() {
  if (enabled_ && on_terminal_) std::cout << erase_line << std::flush;
}

void ProgressLine::update(const Progress& progress, double now) {
  if (!enabled_ || now < next_ || progress.steps == first_step_) return;
  const double elapsed = now - start_;
  next_ = now + (on_terminal_ ? 0.2 : std::clamp(elapsed / 2, 2.0, 600.0));

  const double left = progress.steps_left * elapsed / static_cast<double>(progress.steps - first_step_);
  const std::string line =
      fmt::format("{}  residual {:.2e}  {}", describe_position(progress), progress.residual,
                  std::isfinite(left) ? readable_duration(left) + " left" : "time left unknown");
  std::cout << (on_terminal_ ? erase_line + line : line + '\n') << std::flush;
}

}  // namespace fermiflux::cli

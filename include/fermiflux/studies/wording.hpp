// Figures within messages.
#pragma once

#include <fmt/format.h>

#include "fermiflux/core/si_prefix.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

/// Such as "1 rank" or "4 ranks".
template <class Count>
std::string counted(Count count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// A relative error, such as "0.25%".
inline std::string as_percent(double share) {
  return share < 0.995 ? fmt::format("{:.2g}%", 100 * share) : "100% or more";
}

/// "7 iterations", or "40 steps".
inline std::string describe_effort(const Progress& progress) {
  return counted(progress.steps, progress.iterations > 0 ? "iteration" : "step");
}

}  // namespace fermiflux

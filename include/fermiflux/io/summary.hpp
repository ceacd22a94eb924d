#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

/// In the order of their weight in an exit status. Only a point of a sweep is recorded as failed.
enum class Status { done, not_converged, failed, stopped };

/// As result files spell it.
const char* status_name(Status status);

/// How a run ended, and its last figures.
struct Summary {
  Status status = Status::done;
  Progress progress;
  Readings readings;
  std::optional<Readings> imaginary;  ///< In harmonic mode, where `readings` has the real parts.
  std::int64_t unknowns = 0;
  double wall_time = 0;
  double updates_per_second = 0;
  std::string backend;
  int ranks = 1;
  int threads = 1;  ///< Per rank.
  std::vector<std::string> warnings;
  /// The estimated absolute error of each of reported_values(problem), as one magnitude for a complex value.
  /// NaN where it is unknown, and empty if there is no estimate.
  std::vector<double> errors{};

  /// The readings of each of parts_of(problem).
  [[nodiscard]] std::vector<Readings> parts() const {
    return imaginary ? std::vector{readings, *imaginary} : std::vector{readings};
  }
};

/// The text of summary.json. Throws NumericalError, naming the figure, if one is not finite.
std::string to_json(const Summary& summary, const Case& problem);

}  // namespace fermiflux

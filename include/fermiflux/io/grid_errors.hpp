// What `fermiflux converge` finds. docs/studies.md defines each figure.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/io/reported_quantities.hpp"

namespace fermiflux {

enum class ErrorSource { mesh, angles, energies, solver };

inline constexpr std::array error_sources{ErrorSource::mesh, ErrorSource::angles, ErrorSource::energies,
                                          ErrorSource::solver};

inline const char* source_name(ErrorSource source) {
  return std::array{"mesh", "angles", "energies", "solver"}.at(static_cast<std::size_t>(source));
}

struct ValueErrors {
  enum class Kind { computed, given, zero };

  ReportedValue what;
  Kind kind = Kind::computed;
  std::complex<double> value;
  double signal = 0;  ///< The size of its departure from the reference state.
  /// For each of error_sources; empty where it could not be found.
  std::array<std::optional<double>, error_sources.size()> errors;
  std::optional<double> total;
  std::optional<ErrorSource> limited_by;
  /// With three meshes: the order that they show, and whether they show none that can be relied on.
  std::optional<double> order;
  bool is_irregular = false;
};

struct GridSolve {
  std::string name;
  std::int64_t cells = 0;
  int energies = 0;
  int directions = 0;
  Progress progress;
};

struct GridErrors {
  std::vector<GridSolve> solves;
  std::vector<ValueErrors> values;
  bool is_complete = true;  ///< Every source has its estimate.
  /// The value whose error is largest beside the largest signal of its quantity.
  std::optional<std::size_t> worst;
};

}  // namespace fermiflux

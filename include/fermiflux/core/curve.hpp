// A band or a scattering law from a table, in SI units. physics/band.cpp evaluates it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/core/spline.hpp"

namespace fermiflux {

struct Curve {
  /// For a band, the kinetic energy against the wave number. For a scattering law, the logarithm of its value
  /// against that of the kinetic energy, so that it stays positive and power laws are exact.
  Spline spline;
  /// The kinetic energies of the first and the last row.
  double lowest = 0;
  double highest = 0;

  /// A band's energy column is edge + direction x kinetic energy.
  double edge = 0;
  double direction = 1;
  /// The logarithm of a scattering law's value at the band edge, if the table has a finite one.
  std::optional<double> log_at_edge{};

  // Where it came from.
  std::string path{};
  std::vector<std::string> units{};  ///< Of each column, if the case gave them.
  std::uint64_t checksum = 0;        ///< Of the numbers that were used.
};

}  // namespace fermiflux

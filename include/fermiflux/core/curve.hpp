// A band or a scattering law from a table, in SI units. physics/band_table.cpp evaluates it.
#pragma once

#include <cstdint>
#include <memory>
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

  /// How a scattering law goes on below its first row and above its last: as a power of the energy, until its
  /// logarithm has changed by `reach`.
  struct Tail {
    double exponent = 0;
    double reach = 0;
  };
  Tail below{}, above{};

  /// For a band from rounded or scattered rows: other curves that fit them as well, and each row's kinetic
  /// energy (x) with its distance from this curve (y).
  std::vector<std::shared_ptr<const Curve>> other_fits{};
  std::vector<Knot> residuals{};

  // Where it came from.
  std::string path{};
  std::vector<std::string> units{};  ///< Of each column, if the case gave them.
  std::string reading{};             ///< The columns and units that were taken, in words.
  std::uint64_t checksum = 0;        ///< Of the numbers that were used.
};

}  // namespace fermiflux

// Takes rounding and scatter out of a band's rows. The speed is the energy's first derivative and the Seebeck
// coefficient holds its second, so a curve through every row would magnify both.
#pragma once

#include <vector>

#include "rows.hpp"

namespace fermiflux::input {

/// Each list has a value for each row.
struct BandFit {
  std::vector<double> energies;
  std::vector<double> noise;  ///< Standard deviations; 0 if the rows are taken as they are.
  /// From a freer curve, through rows that are moved by their noise. They show what the rows leave open.
  std::vector<std::vector<double>> other_energies{};
};

/// The rows ascend in the wave number. A first row with a count of 0 has its energy filled in.
BandFit fit_band(const Rows& rows);

struct RowNoise {
  double deviation = 0;  ///< The standard deviation of the row's energy.
  double rounding = 0;   ///< The most that rounding can have moved it.
};

std::vector<RowNoise> band_noise(const Rows& rows);

}  // namespace fermiflux::input

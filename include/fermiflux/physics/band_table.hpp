// Tabulated bands and scattering laws. Beyond their rows they go on and stay finite, for the search
// for the chemical potential and for the far tails. require_tables_cover in band.hpp keeps carriers from
// there.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/core/curve.hpp"

namespace fermiflux {

/// The wave number, the kinetic energy and dE/dk. A power law leads to the first row, and a line from the
/// last.
Knot band_point(const Curve& band, double kinetic);

/// The time or the mean free path. Beyond the rows it follows the curve's tails.
double scattering_value(const Curve& law, double kinetic);

struct NamedTable {
  std::string key;  ///< Such as "material.band.0.tau_mr.file".
  const Band* band;
  std::shared_ptr<const Curve> curve;
};

std::vector<NamedTable> tables_of(const Material& material);

}  // namespace fermiflux

// Richardson's estimate from coarser grids alone. docs/errors.md gives the rules.
#pragma once

#include <complex>
#include <optional>

namespace fermiflux {

/// How a result changes on a grid whose spacing is `ratio` times that of the one before.
struct Coarsening {
  std::complex<double> change;
  double ratio = 2;
};

/// The error on the finest mesh: at the order from 1/2 to 2 that the changes show if `shows_order`, and else
/// at 2.
double error_from_coarser(const Coarsening& first, const std::optional<Coarsening>& second, bool shows_order);

}  // namespace fermiflux

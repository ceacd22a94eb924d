// The linear response of one band in an unbounded, uniform material, with no magnetic field. SI units.
#pragma once

#include "fermiflux/core/case.hpp"

namespace fermiflux {

struct BulkResponse {
  double carriers = 0;  ///< Per volume, or per area.
  double conductivity = 0;
  double heat_per_carrier = 0;  ///< The mean distance of the current's carriers from the Fermi level.
};

/// With the band's own MC collisions, and MR collisions of this constant time.
BulkResponse bulk_response(const Material& material, const Band& band, double chemical_potential,
                           double tau_mr);

}  // namespace fermiflux

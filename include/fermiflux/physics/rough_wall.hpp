#pragma once

#include <Kokkos_Macros.hpp>
#include <cmath>

namespace fermiflux {

/// Soffer's: the share that a rough wall does not mirror, of carriers with this wave number along its normal.
KOKKOS_INLINE_FUNCTION double scattered_by_roughness(double wave_number, double roughness) {
  return -::expm1(-4 * wave_number * wave_number * roughness * roughness);
}

}  // namespace fermiflux

#pragma once

#include "fermiflux/core/case.hpp"
#include "fermiflux/core/matrix3.hpp"

namespace fermiflux {

/// What a bulk code would report, in SI units and the device's axes, without a magnetic field.
struct BulkTransport {
  double density_of_states = 0;     ///< The mean over the Fermi window.
  double mean_speed = 0;            ///< Over the states in that window.
  Matrix3 conductivity{};           ///< Infinite without MR collisions.
  Matrix3 conductivity_per_path{};  ///< If all carriers had one mean free path.
};

/// Of the case's material, in linear response.
BulkTransport bulk_transport(Case problem);

}  // namespace fermiflux

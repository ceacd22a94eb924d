// The Lorentz force, which rotates f round each ring of evenly spaced directions.
#pragma once

#include <vector>

namespace fermiflux {

/// Eq. (14): the c for which an implicit rotation by `angle` adds the sum of c[k] f[j - k] to f[j], on a ring
/// of `count`. That is 1 / (1 + angle d/d(azimuth)) - 1, with a fifth-order upwind derivative that is made
/// exact for the harmonics of the current and the stress.
std::vector<double> rotation_coefficients(int count, double angle);

}  // namespace fermiflux

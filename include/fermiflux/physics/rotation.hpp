// The Lorentz force, which rotates f round each ring of evenly spaced directions.
#pragma once

#include <array>
#include <vector>

namespace fermiflux {

/// 60 times the derivative along a ring at fifth order, from three nodes upwind to two downwind.
inline constexpr std::array<double, 6> upwind_stencil{-2, 15, -60, 20, 30, -3};

/// Eq. (14): the c for which an implicit rotation by `angle` adds the sum of c[k] f[j - k] to f[j], on a ring
/// of `count`. That is 1 / (1 + angle d/d(azimuth)) - 1, with a fifth-order upwind derivative that is made
/// exact for the harmonics of the current and the stress. `dampings` add to that denominator for the
/// harmonics 1, 2, ...; the last holds on.
std::vector<double> rotation_coefficients(int count, double angle, const std::vector<double>& dampings = {});

}  // namespace fermiflux

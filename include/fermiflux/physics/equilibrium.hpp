// Fermi-Dirac distributions as departures from the reference, which keeps small signals exact.
#pragma once

#include "fermiflux/core/pack.hpp"
#include "fermiflux/physics/collision_weights.hpp"

namespace fermiflux {

struct Occupation {
  Pack excess;     ///< f minus the reference.
  Pack slope;      ///< df / d(shift) = f (1 - f).
  Pack asymmetry;  ///< 1 - 2 f.
};

/// Eq. (6): the equilibrium whose exponent is that of the reference less `shift`.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION Occupation occupation(const EnergyNode<T>& node, Pack shift, bool linear) {
  if (linear) return {node.window * shift, node.window - Pack{}, Pack{}};
  const Exponential growth = exponential(shift);
  const Pack scale = 1 / (node.vacant + node.occupied * growth.value);
  const Pack occupied = node.occupied * growth.value * scale;
  const Pack vacant = node.vacant * scale;
  return {node.window * growth.minus_one * scale, occupied * vacant, vacant - occupied};
}

template <class T>
KOKKOS_FORCEINLINE_FUNCTION T dot(const T (&s)[3], const double (&vector)[3]) {
  return s[0] * vector[0] + s[1] * vector[1] + s[2] * vector[2];
}

KOKKOS_FORCEINLINE_FUNCTION Equilibrium mr_equilibrium(const ClosureVector& multipliers) {
  return {multipliers.at[ClosureVector::mr_chemical], multipliers.at[ClosureVector::mr_thermal], {}};
}

KOKKOS_FORCEINLINE_FUNCTION Equilibrium mc_equilibrium(const ClosureVector& multipliers) {
  const double* drift = multipliers.at + ClosureVector::mc_drift;
  return {multipliers.at[ClosureVector::mc_chemical],
          multipliers.at[ClosureVector::mc_thermal],
          {drift[0], drift[1], drift[2]}};
}

/// Eq. (5), without the drift.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T isotropic_shift(const EnergyNode<T>& node, const Equilibrium& equilibrium) {
  return equilibrium.chemical + equilibrium.thermal * node.energy;
}

/// Eq. (5). `projection` is s . drift.
template <class T, class Projection>
KOKKOS_FORCEINLINE_FUNCTION Pack shift_of(const EnergyNode<T>& node, const Equilibrium& equilibrium,
                                          Projection projection) {
  return isotropic_shift(node, equilibrium) + node.momentum * projection;
}

inline constexpr double series_rounding = 5e-16;
inline constexpr int no_series = -1;
inline constexpr int always_full_order = 12;

/// The order at which the Taylor series in a further shift of this size leaves this error, relative to the
/// shift, or no_series. The poles of the Fermi function are at least pi away.
KOKKOS_INLINE_FUNCTION int series_order(double largest_shift, double tolerance = series_rounding,
                                        double pole_distance = 3.141592653589793) {
  const double ratio = largest_shift / pole_distance;
  double remainder = ratio;
  for (int order = 1; order <= backend::max_series_order; ++order, remainder *= ratio) {
    if (remainder < tolerance) return order;
  }
  return no_series;
}

/// A long series can be cut earlier where all energies are over 3 or 6 kT from the Fermi level, and so from
/// the poles.
KOKKOS_FORCEINLINE_FUNCTION int shortened_order(int order, double largest_shift, const Occupation& at,
                                                double tolerance = series_rounding) {
  if (order <= always_full_order || lanes_above(at.slope, 0.045) != 0) return order;
  return series_order(largest_shift, tolerance, lanes_above(at.slope, 0.0024) != 0 ? 4.3 : 6.7);
}

/// The Taylor coefficients of the excess in a further shift, up to `order` >= 1. They follow from f' = f (1 -
/// f).
KOKKOS_FORCEINLINE_FUNCTION void taylor_series(const Occupation& at, int order, Pack* terms) {
  terms[0] = at.excess;
  terms[1] = at.slope;
  for (int k = 1; k < order; ++k) {
    Pack pairs{};
    for (int j = (k - 1) / 2; j >= 1; --j) pairs += terms[j] * terms[k - j];
    pairs *= 2;
    if (k % 2 == 0) pairs += terms[k / 2] * terms[k / 2];
    terms[k + 1] = (terms[k] * at.asymmetry - pairs) * (1.0 / (k + 1));
  }
}

}  // namespace fermiflux

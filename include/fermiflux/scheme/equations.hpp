// The DUGKS at one node. The numbers are those of docs/equations.md, and T is a double or a Pack.
#pragma once

#include "fermiflux/core/pack.hpp"

namespace fermiflux {

// Eq. (8). In a cell, collisions over half a step make the change Q dt / 2 = f - f-tilde.

template <class T>
KOKKOS_FORCEINLINE_FUNCTION T f_bar_plus(T f_tilde, T change) {
  return f_tilde + 1.5 * change;
}

/// Less (1 - kept) x f-tilde, so that the fluxes leave the residual of eq. (21).
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T f_tilde_plus(T f_tilde, T change, double kept) {
  return kept * f_tilde + 2 * change;
}

template <class T>
KOKKOS_FORCEINLINE_FUNCTION T f_itself(T bar_plus, T tilde_plus, double kept) {
  const double share = 1 / (4 - 3 * kept);
  return (1 + share * kept) * bar_plus - share * tilde_plus;
}

/// Eq. (9): a value that is linear in space, seen from `distance` upstream.
template <class T, class Distance>
KOKKOS_FORCEINLINE_FUNCTION T upstream(T value, T slope, Distance distance) {
  return value - distance * slope;
}

/// Half of eq. (10): the harmonic mean of two slopes of the same sign, and otherwise zero.
KOKKOS_FORCEINLINE_FUNCTION Pack half_van_leer(Pack behind, Pack ahead) {
  const Pack product = behind * ahead;
  return product > 1e-290 ? product * reciprocal(behind + ahead) : Pack{};
}

/// Eq. (11) as f - f*. `gain` comes from the equilibria and the drive, and `loss` is 1 - alpha.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T collision_change(T known, T gain, double loss) {
  return gain - loss * known;
}

/// Eq. (12): dt A s . n / V, the share of a cell that a face lets out in a step, per unit of speed.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T courant_factor(T cosine, double area_over_volume, double time_step) {
  return cosine * (area_over_volume * time_step);
}

/// Eq. (12). The product of the last two is the Courant number times f at the face, or a part of that f.
template <class T, class Factor>
KOKKOS_FORCEINLINE_FUNCTION T after_outflow(T f_tilde, Factor courant, T at_face) {
  return f_tilde - courant * at_face;
}

}  // namespace fermiflux

// The Boltzmann equation along one step of a ray. Numbers in brackets are equations of docs/rays.md.
#pragma once

#include "fermiflux/core/pack.hpp"

namespace fermiflux::rays {

/// A complex amplitude in each lane. A steady state uses a plain Pack in its place.
struct Phasor {
  Pack re, im;
};

KOKKOS_FORCEINLINE_FUNCTION Phasor operator+(Phasor a, Phasor b) { return {a.re + b.re, a.im + b.im}; }
KOKKOS_FORCEINLINE_FUNCTION Phasor operator-(Phasor a, Phasor b) { return {a.re - b.re, a.im - b.im}; }
KOKKOS_FORCEINLINE_FUNCTION Phasor operator+(double a, Phasor b) { return {a + b.re, b.im}; }
KOKKOS_FORCEINLINE_FUNCTION Phasor operator*(Phasor a, Phasor b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
template <class Real>
KOKKOS_FORCEINLINE_FUNCTION Phasor operator*(Real a, Phasor b) {
  return {a * b.re, a * b.im};
}
using fermiflux::reciprocal;
KOKKOS_FORCEINLINE_FUNCTION Phasor reciprocal(Phasor a) {
  return reciprocal(a.re * a.re + a.im * a.im) * Phasor{a.re, -a.im};
}

/// mean + slope x u, where u runs from -1 to 1 along a step.
template <class T>
struct Linear {
  T mean, slope;

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION T at_end() const { return mean + slope; }
};

template <class T>
KOKKOS_FORCEINLINE_FUNCTION Linear<T> operator+(const Linear<T>& a, const Linear<T>& b) {
  return {a.mean + b.mean, a.slope + b.slope};
}

template <class Factor, class T>
KOKKOS_FORCEINLINE_FUNCTION auto scaled(const Linear<T>& a, const Factor& factor) {
  return Linear<decltype(a.mean * factor)>{a.mean * factor, a.slope * factor};
}

/// The mean of a product over the step.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T overlap(const Linear<Pack>& a, const Linear<T>& b) {
  return a.mean * b.mean + (1.0 / 3) * a.slope * b.slope;
}

/// The linear part of a product.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION Linear<T> product(const Linear<Pack>& a, const Linear<T>& b) {
  return {overlap(a, b), a.mean * b.slope + a.slope * b.mean};
}

/// The factor of the slope in (4).
KOKKOS_FORCEINLINE_FUNCTION Pack slope_factor(Pack depth) { return 1 + (1.0 / 3) * depth; }

/// A phase, unlike a decay, adds up its errors over many steps. The next two terms of the series that makes a
/// step exact keep them small. They fade out in steps so long that the series fails.
KOKKOS_FORCEINLINE_FUNCTION Phasor slope_factor(Phasor depth) {
  const Pack phase = depth.im, square = phase * phase;
  const Pack fading = reciprocal(1 + (1.0 / 729) * square * square * square + depth.re * depth.re);
  return 1 + (1.0 / 3) * depth +
         fading * Phasor{(-1.0 / 18) * square, phase * ((1.0 / 9) * depth.re - (1.0 / 270) * square)};
}

/// (4): the shift along an arc of this optical depth, from the one that enters and the source times the
/// length.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION Linear<T> along_arc(T entering, T depth, const Linear<T>& source) {
  const T for_mean = 1 + depth;
  const T for_slope = slope_factor(depth);
  const T scale = reciprocal(1 + for_mean * for_slope);
  const T sum = entering + source.mean;
  const T difference = (1.0 / 3) * source.slope - entering;
  return {scale * (for_slope * sum - difference), scale * (for_mean * difference + sum)};
}

/// (5): a boundary replaces a share of the carriers by those of its own equilibrium.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T after_boundary(T arriving, Pack replaced, T emitted) {
  return arriving + replaced * (emitted - arriving);
}

/// (6): the shift that a closed ray brings back to its start, from what one round adds to nothing and the
/// share of carriers that scatter in it.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T periodic_shift(T added, T scattered) {
  return added * reciprocal(scattered);
}

}  // namespace fermiflux::rays

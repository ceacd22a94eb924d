// A Pack is the widest vector of doubles on a CPU, and a plain double on a GPU. It has the arithmetic
// operators, mixes with scalars, and works with `condition ? a : b`.
#pragma once

#include <cmath>
#include <cstdint>

#include "fermiflux/core/backend.hpp"

#if FERMIFLUX_PACK_WIDTH > 2
#include <immintrin.h>
#endif

namespace fermiflux {

#if FERMIFLUX_PACK_WIDTH == 1

using Pack = double;
using ShortPack = float;

KOKKOS_FORCEINLINE_FUNCTION ShortPack shorten(Pack x) { return static_cast<float>(x); }
KOKKOS_FORCEINLINE_FUNCTION Pack lengthen(ShortPack x) { return x; }

KOKKOS_FORCEINLINE_FUNCTION double horizontal_sum(Pack x) { return x; }
KOKKOS_FORCEINLINE_FUNCTION unsigned lanes_above(Pack x, double bound) { return x > bound ? 1U : 0U; }

#else

using Pack = double __attribute__((vector_size(8 * backend::pack_width)));
/// The same lanes in single precision.
using ShortPack = float __attribute__((vector_size(4 * backend::pack_width)));

KOKKOS_FORCEINLINE_FUNCTION ShortPack shorten(Pack x) { return __builtin_convertvector(x, ShortPack); }
KOKKOS_FORCEINLINE_FUNCTION Pack lengthen(ShortPack x) {
#if FERMIFLUX_PACK_WIDTH == 8
  return _mm512_maskz_cvtps_pd(0xff, x);  // GCC would convert each half apart.
#else
  return __builtin_convertvector(x, Pack);
#endif
}

KOKKOS_FORCEINLINE_FUNCTION double horizontal_sum(Pack x) {
#if FERMIFLUX_PACK_WIDTH == 8
  x += __builtin_shufflevector(x, x, 4, 5, 6, 7, 0, 1, 2, 3);
  x += __builtin_shufflevector(x, x, 2, 3, 0, 1, 6, 7, 4, 5);
#elif FERMIFLUX_PACK_WIDTH == 4
  x += __builtin_shufflevector(x, x, 2, 3, 0, 1);
#endif
  return x[0] + x[1];
}

/// One bit for each lane.
KOKKOS_FORCEINLINE_FUNCTION unsigned lanes_above(Pack x, double bound) {
#if FERMIFLUX_PACK_WIDTH == 8
  return _mm512_cmp_pd_mask(x, _mm512_set1_pd(bound), _CMP_GT_OQ);
#elif FERMIFLUX_PACK_WIDTH == 4
  return static_cast<unsigned>(_mm256_movemask_pd(_mm256_cmp_pd(x, _mm256_set1_pd(bound), _CMP_GT_OQ)));
#else
  return (x[0] > bound ? 1U : 0U) | (x[1] > bound ? 2U : 0U);
#endif
}

#endif

inline constexpr unsigned all_lanes = (1U << backend::pack_width) - 1;

/// 1 / x to rounding, for x that is neither zero nor subnormal.
KOKKOS_FORCEINLINE_FUNCTION Pack reciprocal(Pack x) {
#if FERMIFLUX_PACK_WIDTH == 8
  // A 14-bit estimate and two Newton steps take a quarter of the time of a division.
  Pack y = _mm512_maskz_rcp14_pd(0xff, x);
  const Pack error = 1 - x * y;
  y += y * error;
  return y + y * (error * error);
#else
  return 1 / x;
#endif
}

KOKKOS_FORCEINLINE_FUNCTION Pack broadcast(double x) { return x - Pack{}; }

/// The doubles of one or more consecutive packs.
KOKKOS_FORCEINLINE_FUNCTION double* doubles(Pack* packs) { return reinterpret_cast<double*>(packs); }
KOKKOS_FORCEINLINE_FUNCTION const double* doubles(const Pack* packs) {
  return reinterpret_cast<const double*>(packs);
}

/// horizontal_sum of many packs, which can share their shuffles.
template <int Count>
KOKKOS_FORCEINLINE_FUNCTION void horizontal_sums(const Pack* packs, double* sums) {
#if FERMIFLUX_PACK_WIDTH == 8
  const auto at = [&](int i) { return i < Count ? packs[i] : Pack{}; };
  const auto of_two = [&](int i) {
    return __builtin_shufflevector(at(i), at(i + 1), 0, 8, 2, 10, 4, 12, 6, 14) +
           __builtin_shufflevector(at(i), at(i + 1), 1, 9, 3, 11, 5, 13, 7, 15);
  };
  const auto merge = [](Pack a, Pack b) {
    return __builtin_shufflevector(a, b, 0, 1, 4, 5, 8, 9, 12, 13) +
           __builtin_shufflevector(a, b, 2, 3, 6, 7, 10, 11, 14, 15);
  };
  FERMIFLUX_UNROLL
  for (int i = 0; i < Count; i += 8) {
    const Pack eight = merge(merge(of_two(i), of_two(i + 2)), merge(of_two(i + 4), of_two(i + 6)));
    __builtin_memcpy(sums + i, &eight, sizeof(double) * (Count - i < 8 ? Count - i : 8));
  }
#else
  for (int i = 0; i < Count; ++i) sums[i] = horizontal_sum(packs[i]);
#endif
}

/// Asks for memory that will be needed soon. A GPU hides latency with other threads instead.
KOKKOS_FORCEINLINE_FUNCTION void prefetch([[maybe_unused]] const void* address) {
#if !FERMIFLUX_ON_GPU
  __builtin_prefetch(address, 0, 2);
#endif
}

/// The position of the lowest bit that is set.
KOKKOS_FORCEINLINE_FUNCTION int lowest_bit(unsigned bits) {
#if defined(__CUDA_ARCH__)
  return __ffs(static_cast<int>(bits)) - 1;
#else
  return __builtin_ctz(bits);
#endif
}

struct Exponential {
  Pack value;
  Pack minus_one;  ///< Accurate for small arguments too.
};

/// exp(x), with x limited to +-700. NaN stays NaN.
KOKKOS_FORCEINLINE_FUNCTION Exponential exponential(Pack x) {
  x = x > 700 ? broadcast(700) : x;
  x = x < -700 ? broadcast(-700) : x;
#if FERMIFLUX_PACK_WIDTH == 1
  const double minus_one = ::expm1(x);
  return {x > -1 ? minus_one + 1 : ::exp(x), minus_one};
#else
  // libm's exp stays scalar without fast-math. Here x = k ln 2 + r, and exp(r) - 1 is its Taylor series.
  using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));
  constexpr double rounder = 0x1.8p52;
  const Pack rounded = x * 1.4426950408889634 + rounder;
  const Pack k = rounded - rounder;
  const Pack r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
  const Pack r2 = r * r;
  Pack even = broadcast(1.0 / 479001600);
  Pack odd = broadcast(1.0 / 6227020800);
  even = even * r2 + 1.0 / 3628800, odd = odd * r2 + 1.0 / 39916800;
  even = even * r2 + 1.0 / 40320, odd = odd * r2 + 1.0 / 362880;
  even = even * r2 + 1.0 / 720, odd = odd * r2 + 1.0 / 5040;
  even = even * r2 + 1.0 / 24, odd = odd * r2 + 1.0 / 120;
  even = even * r2 + 1.0 / 2, odd = odd * r2 + 1.0 / 6;
  const Pack series = r + r2 * (even + r * odd);
  const Pack power_of_two = __builtin_bit_cast(Pack, (__builtin_bit_cast(Bits, rounded) + 1023) << 52);
  return {power_of_two * series + power_of_two, power_of_two * series + (power_of_two - 1)};
#endif
}

}  // namespace fermiflux

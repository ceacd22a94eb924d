// Moves numbers between the lanes of packs and places in memory that differ from lane to lane.
#pragma once

#include <Kokkos_Core.hpp>

#include "fermiflux/core/pack.hpp"

namespace fermiflux::rays {

inline constexpr int lanes = backend::pack_width;

KOKKOS_FORCEINLINE_FUNCTION float* floats(ShortPack& pack) { return reinterpret_cast<float*>(&pack); }
KOKKOS_FORCEINLINE_FUNCTION const float* floats(const ShortPack& pack) {
  return reinterpret_cast<const float*>(&pack);
}

/// The threads of a GPU share their tallies.
KOKKOS_FORCEINLINE_FUNCTION void add_to_tally(double& tally, double amount) {
  if constexpr (backend::on_gpu) {
    Kokkos::atomic_add(&tally, amount);
  } else {
    tally += amount;
  }
}

/// Four numbers that follow each other in memory.
template <class T>
struct Four {
  T of[4];
};

#if FERMIFLUX_PACK_WIDTH == 8
/// Turns packs that hold the fours of two lanes each into packs that hold one number of each lane, and back.
/// That takes a quarter of the loads and stores of a plain gather or scatter.
KOKKOS_FORCEINLINE_FUNCTION Four<Pack> transposed(const Four<Pack>& in) {
  const auto even = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 0, 8, 2, 10, 4, 12, 6, 14); };
  const auto odd = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 1, 9, 3, 11, 5, 13, 7, 15); };
  const auto low = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13); };
  const auto high = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15); };
  const Pack a = even(in.of[0], in.of[1]), b = odd(in.of[0], in.of[1]);
  const Pack c = even(in.of[2], in.of[3]), d = odd(in.of[2], in.of[3]);
  return {{low(a, c), low(b, d), high(a, c), high(b, d)}};
}
#endif

/// `place`(lane) points to the lane's four doubles.
template <class Place>
KOKKOS_FORCEINLINE_FUNCTION Four<Pack> gather(const Place& place) {
  Four<Pack> found;
#if FERMIFLUX_PACK_WIDTH == 8
  for (int j = 0; j < 4; ++j)
    found.of[j] = __builtin_shufflevector(_mm256_loadu_pd(place(j)), _mm256_loadu_pd(place(j + 4)), 0, 1, 2,
                                          3, 4, 5, 6, 7);
  return transposed(found);
#else
  for (int j = 0; j < 4; ++j) {
    for (int lane = 0; lane < lanes; ++lane) doubles(&found.of[j])[lane] = place(lane)[j];
  }
  return found;
#endif
}

/// Lanes may share a place.
template <class Place>
KOKKOS_FORCEINLINE_FUNCTION void scatter_add(const Place& place, const Four<Pack>& amounts) {
#if FERMIFLUX_PACK_WIDTH == 8
  const auto add_to = [](double* sums, __m256d amount) {
    _mm256_storeu_pd(sums, _mm256_loadu_pd(sums) + amount);
  };
  const Four<Pack> pairs = transposed(amounts);
  for (int j = 0; j < 4; ++j) {
    add_to(place(j), __builtin_shufflevector(pairs.of[j], pairs.of[j], 0, 1, 2, 3));
    add_to(place(j + 4), __builtin_shufflevector(pairs.of[j], pairs.of[j], 4, 5, 6, 7));
  }
#else
  for (int lane = 0; lane < lanes; ++lane) {
    for (int j = 0; j < 4; ++j) add_to_tally(place(lane)[j], doubles(&amounts.of[j])[lane]);
  }
#endif
}

}  // namespace fermiflux::rays

// Reads and adds to the four spatial coefficients of the site that each lane of a step is in.
#pragma once



#include "fermiflux/rays/sweep.hpp"
#include "fermiflux/rays/transport.hpp"

namespace fermiflux::rays {

/// For 1, x, y and z.
template <class T>
struct Spatial {
  T of[spatial_size];
};

#if FERMIFLUX_PACK_WIDTH == 8
/// Turns four packs that hold two sites each into four that hold one coefficient each, and back. That takes a
/// third of the loads and stores of a gather or scatter.
KOKKOS_FORCEINLINE_FUNCTION Spatial<Pack> transposed(const Spatial<Pack>& in) {
  const auto even = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 0, 8, 2, 10, 4, 12, 6, 14); };
  const auto odd = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 1, 9, 3, 11, 5, 13, 7, 15); };
  const auto low = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13); };
  const auto high = [](Pack a, Pack b) { return __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15); };
  const Pack a = even(in.of[0], in.of[1]), b = odd(in.of[0], in.of[1]);
  const Pack c = even(in.of[2], in.of[3]), d = odd(in.of[2], in.of[3]);
  return {{low(a, c), low(b, d), high(a, c), high(b, d)}};
}
#endif

struct SiteValues {
  const Step& step;
  std::size_t sites, per_site;

  template <class Number>
  KOKKOS_FORCEINLINE_FUNCTION Number* of_lane(Number* values, int lane) const {
    return values + step.site[lane] * per_site;
  }

  KOKKOS_FORCEINLINE_FUNCTION void read(const double* values, Spatial<Pack>& into) const {
#if FERMIFLUX_PACK_WIDTH == 8
    for (int j = 0; j < spatial_size; ++j) {
      const __m256d first = _mm256_loadu_pd(of_lane(values, j)), second = _mm256_loadu_pd(of_lane(values, j + 4));
      into.of[j] = __builtin_shufflevector(first, second, 0, 1, 2, 3, 4, 5, 6, 7);
    }
    into = transposed(into);
#else
    for (int j = 0; j < spatial_size; ++j) {
      for (int lane = 0; lane < lanes; ++lane) doubles(&into.of[j])[lane] = of_lane(values, lane)[j];
    }
#endif
  }

  KOKKOS_FORCEINLINE_FUNCTION void add(double* values, const Spatial<Pack>& amounts) const {
#if FERMIFLUX_PACK_WIDTH == 8
    const auto add_to = [](double* sums, __m256d amount) { _mm256_storeu_pd(sums, _mm256_loadu_pd(sums) + amount); };
    const Spatial<Pack> pairs = transposed(amounts);
    for (int j = 0; j < spatial_size; ++j) {
      add_to(of_lane(values, j), __builtin_shufflevector(pairs.of[j], pairs.of[j], 0, 1, 2, 3));
      add_to(of_lane(values, j + 4), __builtin_shufflevector(pairs.of[j], pairs.of[j], 4, 5, 6, 7));
    }
#else
    for (int lane = 0; lane < lanes; ++lane) {
      for (int j = 0; j < spatial_size; ++j) add_to_tally(of_lane(values, lane)[j], doubles(&amounts.of[j])[lane]);
    }
#endif
  }

  // The imaginary parts of all sites follow the real parts.
  KOKKOS_FORCEINLINE_FUNCTION void read(const double* values, Spatial<Phasor>& into) const {
    Spatial<Pack> re, im;
    read(values, re);
    read(values + sites * per_site, im);
    for (int j = 0; j < spatial_size; ++j) into.of[j] = {re.of[j], im.of[j]};
  }

  KOKKOS_FORCEINLINE_FUNCTION void add(double* values, const Spatial<Phasor>& amounts) const {
    const auto& [a, b, c, d] = amounts.of;
    add(values, Spatial<Pack>{{a.re, b.re, c.re, d.re}});
    add(values + sites * per_site, Spatial<Pack>{{a.im, b.im, c.im, d.im}});
  }
};

}  // namespace fermiflux::rays

// Reads and adds to the values of the sites that the lanes of a step are in.
#pragma once

#include <Kokkos_Core.hpp>

#include "fermiflux/rays/steps.hpp"
#include "fermiflux/rays/transport.hpp"

namespace fermiflux::rays {

struct SiteValues {
  int offsets[lanes];  ///< Of each lane's site.
  int part;            ///< From the real part to the imaginary.

  KOKKOS_FORCEINLINE_FUNCTION SiteValues(const Step& step, int sites, int per_site) : part(sites * per_site) {
    for (int lane = 0; lane < lanes; ++lane) offsets[lane] = step.site[lane] * per_site;
  }

  KOKKOS_FORCEINLINE_FUNCTION void read(const double* values, Pack& into) const {
#if FERMIFLUX_PACK_WIDTH == 1
    into = values[offsets[0]];
#else
    Pack found{};
    for (int lane = 0; lane < lanes; ++lane) found[lane] = values[offsets[lane]];
    into = found;
#endif
  }

  KOKKOS_FORCEINLINE_FUNCTION void add(double* values, Pack amount) const {
#if FERMIFLUX_PACK_WIDTH == 1
    Kokkos::atomic_add(values + offsets[0], amount);  // The threads of a GPU share their tallies.
#else
    for (int lane = 0; lane < lanes; ++lane) values[offsets[lane]] += amount[lane];
#endif
  }

  KOKKOS_FORCEINLINE_FUNCTION void read(const double* values, Phasor& into) const {
    read(values, into.re);
    read(values + part, into.im);
  }

  KOKKOS_FORCEINLINE_FUNCTION void add(double* values, Phasor amount) const {
    add(values, amount.re);
    add(values + part, amount.im);
  }
};

}  // namespace fermiflux::rays

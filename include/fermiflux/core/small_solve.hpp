#pragma once

#include <KokkosBatched_LU_Decl.hpp>
#include <KokkosBatched_LU_Serial_Impl.hpp>
#include <KokkosBatched_Trsv_Decl.hpp>
#include <KokkosBatched_Trsv_Serial_Impl.hpp>
#include <Kokkos_Core.hpp>
#include <cmath>

#include "fermiflux/core/backend.hpp"

namespace fermiflux {

/// Replaces `vector` by the solution. The LU does not pivot, which suits the closure's systems: their
/// rows are scaled, and their leading minors are positive. False if the solution is not finite.
template <int Size>
FERMIFLUX_FLATTEN KOKKOS_INLINE_FUNCTION bool solve_in_place(double (&matrix)[Size][Size],
                                                             double (&vector)[Size]) {
  namespace batched = KokkosBatched;
  using Plain = batched::Algo::Trsv::Unblocked;
  using Straight = batched::Trans::NoTranspose;
  const Kokkos::View<double[Size][Size], Kokkos::LayoutRight, Kokkos::AnonymousSpace, Kokkos::MemoryUnmanaged>
      a(&matrix[0][0]);
  const Kokkos::View<double[Size], Kokkos::LayoutRight, Kokkos::AnonymousSpace, Kokkos::MemoryUnmanaged> x(
      &vector[0]);
  batched::SerialLU<batched::Algo::LU::Unblocked>::invoke(a);
  batched::SerialTrsv<batched::Uplo::Lower, Straight, batched::Diag::Unit, Plain>::invoke(1.0, a, x);
  batched::SerialTrsv<batched::Uplo::Upper, Straight, batched::Diag::NonUnit, Plain>::invoke(1.0, a, x);
  // The LU reports success even for a singular matrix.
  double total = 0;
  for (int i = 0; i < Size; ++i) total += ::fabs(vector[i]);
  return total < 1e300;
}

}  // namespace fermiflux

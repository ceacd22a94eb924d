// Sums along the rays of a batch, for each site.
#pragma once

#include "fermiflux/rays/steps.hpp"

namespace fermiflux::rays {

/// The functions (1, s) x (1, x - centre) on a site, for so many components of the direction s and of the
/// position x. Coefficients and sums are stored by site, then by the first factor, then by the second.
struct Basis {
  int directions = 0;
  int positions = 0;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION int spatial() const { return 1 + positions; }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int size() const { return (1 + directions) * spatial(); }
};

/// The right side of equation (1) for one energy, per length.
struct Scattering {
  double rate = 0;       ///< Of collisions of both kinds.
  double frequency = 0;  ///< omega / v. Unless it is 0, sources and sums have a second, imaginary part.
  Triple force;          ///< The drive adds force . s + offset.
  double offset = 0;
  Basis basis;
  const double* sources = nullptr;  ///< On the device. What collisions give, and what boundaries emit.
};

class Sweeper {
 public:
  /// Has room for sums of `most_values` on each site, of all parts together.
  Sweeper(int sites, int most_values, double steps);

  /// Carries the shift along each ray, and adds its integrals with the `tests` to `sums`, on the device.
  void sweep(const Batch& batch, const Scattering& scattering, const Basis& tests, double* sums) const;

  /// Adds the integrals of one function of the basis with all: a column of the matrix M in equation (7).
  void weigh(const Batch& batch, const Basis& basis, int column, double* sums) const;

 private:
  template <class Kernel>
  void tally(const char* label, const Kernel& kernel, int values, double* sums) const;

  int sites_;
  /// Each team adds to a copy of its own. Their count does not depend on the threads, so neither do results.
  int copies_;
  Array<double> tallies_;
};

}  // namespace fermiflux::rays

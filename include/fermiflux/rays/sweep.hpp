// Sums along the rays of a batch, for each site.
#pragma once

#include "fermiflux/rays/tallies.hpp"

namespace fermiflux::rays {

inline constexpr int spatial_size = 4;

/// The functions (1, s) x (1, x, y, z) on a site, for so many components of the direction s. The position is
/// from the site's centre, and 0 along axes that the mesh lacks. Coefficients and sums are stored by site,
/// then by the first factor, then by the second.
struct Basis {
  /// What s is on an anisotropic surface. Sums over collisions also weigh each step by its pace.
  enum class Kind { velocity, momentum, collisions };

  int directions = 0;
  Kind kind = Kind::velocity;
  /// In 2D, s may be followed by the cosines and sines of so many angular harmonics: 1 + stride, 1 + 2
  /// stride...
  int harmonics = 0, stride = 1;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION std::size_t size() const {
    return std::size_t{spatial_size} * (1 + directions + 2 * harmonics);
  }
};

/// The coefficients of equation (1) for one energy, per length.
struct Scattering {
  double rate = 0;       ///< Of collisions of both kinds.
  double frequency = 0;  ///< omega / v. Unless it is 0, sources and sums have a second, imaginary part.
  Triple force;          ///< The drive adds force . s + offset.
  double offset = 0;
  Basis basis;
  const double* sources = nullptr;  ///< On the device. What collisions give, and what boundaries emit.
};

/// What a sweep sums, with each of its test functions.
struct Tests {
  Basis basis;
  /// If null, the shift. Otherwise these are on the device, with four numbers for each site. It then sums
  /// only at boundaries: what arrives beyond their own equilibrium, by direction and not by flux.
  const double* normals = nullptr;
};

/// Carries the shift along each ray, and adds its integrals with the `tests` to `sums`, on the device.
void sweep_batch(const Batch& batch, const Scattering& scattering, const Tests& tests, const Tallies& tallies,
                 double* sums);

/// Adds the integrals of one function of the basis with all: a column of the matrix M in equation (7).
void weigh_batch(const Batch& batch, const Basis& basis, int column, const Tallies& tallies, double* sums);

}  // namespace fermiflux::rays

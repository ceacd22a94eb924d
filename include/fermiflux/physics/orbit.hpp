// The path of a carrier between collisions: a line, a circle or a helix about z. See docs/rays.md.
#pragma once

#include <cmath>

#include "fermiflux/core/backend.hpp"
#include "fermiflux/core/constants.hpp"
#include "fermiflux/physics/nodes.hpp"

namespace fermiflux {

/// A vector for kernels, which cannot call the members of a Vector3.
struct Triple {
  double x = 0, y = 0, z = 0;
};

inline Triple triple(const Vector3& a) { return {a[0], a[1], a[2]}; }
KOKKOS_INLINE_FUNCTION Triple operator+(Triple a, Triple b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
KOKKOS_INLINE_FUNCTION Triple operator-(Triple a, Triple b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
KOKKOS_INLINE_FUNCTION Triple operator-(Triple a) { return {-a.x, -a.y, -a.z}; }
KOKKOS_INLINE_FUNCTION Triple operator*(double f, Triple a) { return {f * a.x, f * a.y, f * a.z}; }
KOKKOS_INLINE_FUNCTION double inner(Triple a, Triple b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
KOKKOS_INLINE_FUNCTION Triple z_cross(Triple a) { return {-a.y, a.x, 0}; }

/// A position, and the direction of the velocity there.
struct OrbitPoint {
  Triple at, along;
};

/// A piece of an orbit, with the means of the position and the direction over it.
struct Arc {
  double length = 0;
  OrbitPoint mean;
};

/// Progress along it is a stride, t = (2 / curvature) tan(angle / 2), in which a circle is rational. Without
/// a field the stride is the length.
struct Orbit {
  static constexpr double never = 1e300;  ///< A length or a stride.
  double curvature = 0;                   ///< The angle that the velocity turns anticlockwise per length.

  /// What a carrier follows backwards in time.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Orbit reversed() const { return {-curvature}; }

  /// The length after which the velocity repeats.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double period() const {
    return curvature == 0 ? never : 2 * pi / ::fabs(curvature);
  }

  /// About a tenth of a turn, over which the position and the direction are nearly linear in the length.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double longest_arc() const { return period() / 9.75; }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double stride_of(double length) const {
    return curvature == 0 ? length : 2 * ::tan(curvature * length / 2) / curvature;
  }

  /// Equation (2). The stride must not exceed that of longest_arc().
  KOKKOS_INLINE_FUNCTION Arc advance(OrbitPoint& point, double stride) const {
    const double q = curvature * stride / 2;
    const double shortfall = arctangent_shortfall(q * q);
    const double stretch = 1 - q * q * shortfall;
    const double length = stride * stretch;
    Triple heading = 1 / ((1 + q * q) * stretch) * (point.along + q * z_cross(point.along));
    heading.z = point.along.z;
    const Triple chord = length * heading;
    const Triple centroid = point.at + 0.5 * chord - q * stride / 2 * shortfall * z_cross(heading);
    point = {point.at + chord, point.along + curvature * z_cross(chord)};
    return {length, {centroid, heading}};
  }

  /// Equation (3): when the orbit first passes outwards through a plane at a distance of `gap` >= 0. Strides
  /// beyond `longest` are only rough.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION double stride_to_plane(Triple along, Triple normal, double gap,
                                                                   double longest) const {
    const double approach = inner(normal, along);
    const double bend = curvature * (inner(normal, z_cross(along)) / 2 - gap * curvature / 4);
    double stride = rising_root(bend, approach, gap);
    // A helix climbs in proportion to its length, which is not rational in the stride.
    const double climb = normal.z * along.z;
    for (int pass = 0; pass < 4 && climb * curvature != 0 && stride < 1.5 * longest; ++pass) {
      const double q2 = curvature * curvature * stride * stride / 4;
      const double excess = (1 - q2 * arctangent_shortfall(q2)) * (1 + q2) - 1;
      stride = rising_root(bend, approach + climb * excess, gap);
    }
    return stride;
  }

 private:
  /// (1 - atan(q) / q) / q^2, to 1e-11 for q up to 1/3.
  KOKKOS_FORCEINLINE_FUNCTION static double arctangent_shortfall(double q2) {
    const double q4 = q2 * q2;
    double sum = 0;
    FERMIFLUX_UNROLL
    for (int n = 19; n >= 3; n -= 4) sum = sum * q4 + (1.0 / n - q2 * (1.0 / (n + 2)));
    return sum;
  }

  /// The t >= 0 at which a t^2 + b t rises through c >= 0.
  KOKKOS_FORCEINLINE_FUNCTION static double rising_root(double a, double b, double c) {
    const double discriminant = b * b + 4 * a * c;
    if (discriminant < 0 || (a <= 0 && b <= 0)) return never;
    return b > 0 ? 2 * c / (b + ::sqrt(discriminant)) : (::sqrt(discriminant) - b) / (2 * a);
  }
};

/// That of an energy shell of a band, with lengths in multiples of `unit`.
inline Orbit orbit_of(const EnergyNode<double>& shell, double unit) {
  return {shell.cyclotron_frequency / shell.speed * unit};
}

}  // namespace fermiflux

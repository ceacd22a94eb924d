// The path of a carrier between collisions: a line, a circle or a helix about z. Numbers in brackets are
// equations of docs/rays.md. T is a double for one carrier, or a Pack for several.
#pragma once

#include <cmath>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/pack.hpp"
#include "fermiflux/physics/nodes.hpp"

namespace fermiflux {

/// A vector for kernels, which cannot call the members of a Vector3.
template <class T>
struct TripleOf {
  T x{}, y{}, z{};

  KOKKOS_FORCEINLINE_FUNCTION friend TripleOf operator+(TripleOf a, TripleOf b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend TripleOf operator-(TripleOf a, TripleOf b) {
    return {a.x - b.x, a.y - b.y, a.z - b.z};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend TripleOf operator-(TripleOf a) { return {-a.x, -a.y, -a.z}; }
  KOKKOS_FORCEINLINE_FUNCTION friend TripleOf operator*(T f, TripleOf a) {
    return {f * a.x, f * a.y, f * a.z};
  }
  KOKKOS_FORCEINLINE_FUNCTION friend T inner(TripleOf a, TripleOf b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
  }
  KOKKOS_FORCEINLINE_FUNCTION friend TripleOf z_cross(TripleOf a) { return {-a.y, a.x, T{}}; }
};
using Triple = TripleOf<double>;

inline Triple triple(const Vector3& a) { return {a[0], a[1], a[2]}; }
inline Vector3 vector_of(Triple a) { return {a.x, a.y, a.z}; }

/// A position, and the direction of the velocity there.
template <class T>
struct OrbitPoint {
  TripleOf<T> at, along;
};

/// A piece of an orbit, with the means of the position and the direction over it.
template <class T>
struct Arc {
  T length;
  OrbitPoint<T> mean;
};

/// A length or a stride that no carrier goes.
inline constexpr double never = 1e300;

/// The orbits of one energy of a band.
struct Orbit {
  double curvature = 0;  ///< The angle that the velocity turns anticlockwise per length.
  /// At least this many. With a whole number, rounding would decide where a circle ends.
  double arcs_per_turn = 9.75;
  double wave_number = 0;  ///< In 1/m. Only rough walls need it.

  /// What a carrier follows backwards in time.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Orbit reversed() const {
    return {-curvature, arcs_per_turn, wave_number};
  }

  /// The length after which the velocity repeats.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double period() const {
    return curvature == 0 ? never : 2 * pi / ::fabs(curvature);
  }

  /// Over which the position and the direction are nearly linear in the length.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double longest_arc() const { return period() / arcs_per_turn; }

  /// Progress along an orbit is measured as a stride, in which a circle is rational: (2).
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double stride_of(double length) const {
    return curvature == 0 ? length : 2 * ::tan(curvature * length / 2) / curvature;
  }
};

/// That of an energy shell, with lengths in multiples of `unit`.
inline Orbit orbit_of(const EnergyNode<double>& shell, double unit) {
  return {shell.cyclotron_frequency / shell.speed * unit};
}

/// One carrier in each lane, each on its own orbit. No stride may exceed that of Orbit::longest_arc().
struct Carriers {
  Pack curvature{};
  OrbitPoint<Pack> point;

  /// (2).
  KOKKOS_FORCEINLINE_FUNCTION Arc<Pack> advance(Pack stride) {
    const Pack q = curvature * stride / 2;
    const Pack shortfall = arctangent_shortfall(q * q);
    const Pack stretch = 1 - q * q * shortfall;
    TripleOf<Pack> heading = 1 / ((1 + q * q) * stretch) * (point.along + q * z_cross(point.along));
    heading.z = point.along.z;
    const TripleOf<Pack> chord = stride * stretch * heading;
    const TripleOf<Pack> centroid =
        point.at + broadcast(0.5) * chord - q * stride / 2 * shortfall * z_cross(heading);
    point = {point.at + chord, point.along + curvature * z_cross(chord)};
    return {stride * stretch, {centroid, heading}};
  }

  /// (3): when each carrier first passes outwards through the plane normal . x = distance. One that rounding
  /// has put beyond it counts as on it. `may_climb` says whether helices can meet a plane that is not along
  /// z.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Pack stride_to_plane(TripleOf<Pack> normal, Pack distance,
                                                                 Pack longest, bool may_climb) const {
    const Pack height = distance - inner(normal, point.at);
    const Pack gap = height > 0 ? height : Pack{};
    const Pack approach = inner(normal, point.along);
    const Pack bend = curvature * (inner(normal, z_cross(point.along)) / 2 - gap * curvature / 4);
    Pack stride = rising_root(bend, approach, gap);
    if (!may_climb || lanes_above(normal.z * normal.z, 0) == 0) return stride;
    // A helix climbs in proportion to its length, which is not rational in the stride.
    Pack climbing = stride;
    for (int pass = 0; pass < 4; ++pass) {
      const Pack q = curvature * (climbing < longest ? climbing : longest) / 2;
      const Pack excess = (1 - q * q * arctangent_shortfall(q * q)) * (1 + q * q) - 1;
      climbing = rising_root(bend, approach + normal.z * point.along.z * excess, gap);
    }
    return normal.z * normal.z > 0 ? climbing : stride;
  }

 private:
  /// (1 - atan(q) / q) / q^2, to 1e-11 for q up to 1/3.
  KOKKOS_FORCEINLINE_FUNCTION static Pack arctangent_shortfall(Pack q2) {
    Pack sum{};
    FERMIFLUX_UNROLL
    for (int n = 19; n >= 3; n -= 4) sum = sum * (q2 * q2) + (1.0 / n - q2 * (1.0 / (n + 2)));
    return sum;
  }

  /// The t >= 0 at which a t^2 + b t rises through c >= 0, without cancellation.
  KOKKOS_FORCEINLINE_FUNCTION static Pack rising_root(Pack a, Pack b, Pack c) {
    const Pack discriminant = b * b + 4 * a * c;
    Pack root = discriminant > 0 ? discriminant : Pack{};
    for (int lane = 0; lane < backend::pack_width; ++lane)
      doubles(&root)[lane] = ::sqrt(doubles(&root)[lane]);
    const Pack denominator = discriminant < 0 ? Pack{} : b > 0 ? b + root : 2 * a;
    return denominator > 1 / never ? (b > 0 ? 2 * c : root - b) * reciprocal(denominator) : broadcast(never);
  }
};

}  // namespace fermiflux

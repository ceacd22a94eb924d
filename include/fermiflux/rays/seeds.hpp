// The points of phase space through which rays are traced. See "Choosing the rays" in docs/rays.md.
#pragma once

#include <vector>

#include "fermiflux/rays/fan.hpp"
#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux::rays {

/// Every orbit belongs to one of these. A seed whose orbit turns out to be of another family is dropped.
enum class Family {
  open,     ///< From a contact or a diffuse wall to the next.
  circle,   ///< A cyclotron orbit that touches nothing.
  trapped,  ///< Any other that never ends.
};

struct Seed {
  Family family = Family::open;
  int cell = 0;
  int plane = 0;      ///< That of an open ray: where it starts, or in a neck.
  double volume = 0;  ///< The phase space that any other ray stands for.
  OrbitPoint<double> point;
  double numbers[2] =
      {};  ///< Evenly spread. On an anisotropic surface they choose the state, and the direction is idle.
};

/// When a trapped ray may be joined to its start. A leg is a flight between walls, or a long free one.
struct Recurrence {
  double leg = never;     ///< The longest.
  double least_legs = 0;  ///< Unless it returns exactly.
  Triple per_distance;    ///< The angle that counts as much as a unit distance along each axis.

  /// `turn` is the square of the angle to the direction at the start.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool is_met(int legs, Triple miss, double turn) const {
    const Triple gap{per_distance.x * miss.x, per_distance.y * miss.y, per_distance.z * miss.z};
    const double allowed = legs < least_legs ? 1e-7 : 0.1 * legs / least_legs;
    return inner(gap, gap) + turn <= allowed * allowed;
  }
};

struct Seeding {
  std::vector<Seed> seeds;  ///< This rank's share.
  std::vector<Fan> fans;    ///< Of each plane.
  Recurrence recurrence;
  bool has_circles = false, has_necks = false;
  int most_steps = 0;  ///< A ray that takes more is dropped.
};

enum class SurfaceKind { sphere, closed, open };

/// Seeds whose rays take about so many steps. `memory` is the length over which a carrier keeps what a
/// uniform drive gives it, or 0 if there is none.
Seeding sow(const Billiard& billiard, const Orbit& orbit, SurfaceKind surface, double steps, double memory,
            const Communicator& world);

}  // namespace fermiflux::rays

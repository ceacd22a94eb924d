// One ray on an anisotropic surface. Its families and weights are those of a Flight.
#pragma once

#include "fermiflux/rays/flight.hpp"
#include "fermiflux/rays/surface_states.hpp"

namespace fermiflux::rays {

struct SurfaceRules {
  const Billiard& billiard;
  Orbit orbit;
  Seeding seeding;
  SurfaceStates states;
};

/// In a field it flies straight while its state crosses one facet, and many such pieces make a step.
class SurfaceFlight {
 public:
  /// `details` runs beside the recorder's steps, and is null if those are.
  SurfaceFlight(const SurfaceRules& rules, const Seed& seed, const Recorder& steps, StepDetail* details);

  /// Follows it to its end.
  Course course();

 private:
  static constexpr int lost = -2;  ///< In place of the plane that ends a leg.

  /// Integrals over the length of the step so far.
  struct Sums {
    double length = 0, speed = 0;
    Vector3 position{}, velocity{}, late_velocity{}, momentum{};
    Vector3 first_velocity{};
  };

  Course open_course();
  Course closed_course();
  [[nodiscard]] double free_leg() const;
  /// Returns the plane of the boundary that it meets, or Flight::unhindered.
  int fly(double range);
  [[nodiscard]] int first_plane(double& reach) const;
  void move(double length, const SheetPoint& to);
  void end_step();
  void record(int site, double extent, const Vector3& at, const Sums& means);
  void meet(const Plane& plane);
  void turn_round();
  void take_velocity() { along_ = heading_ * states_.velocity(state_); }
  [[nodiscard]] double seeds_per_flux(int plane) const;
  [[nodiscard]] Triple position() const;

  const SurfaceRules& rules_;
  const SurfaceStates& states_ = rules_.states;
  const std::vector<Plane>& planes_ = rules_.billiard.planes;
  const Seed& seed_;
  Recorder recorder_;
  StepDetail* details_;
  SurfaceState state_;
  double heading_ = 1;  ///< -1 if it flies against its state's velocity.
  int sense_;           ///< -1 if it flies backwards in time.
  int cell_;
  Vector3 at_, along_{};
  Sums sums_;
  bool records_ = true;
  int steps_ = 0;
  double length_ = 0, seeds_per_flux_ = 0;
};

}  // namespace fermiflux::rays

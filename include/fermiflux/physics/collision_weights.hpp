// Callaway's collisions over a given time, as weights for each energy shell.
#pragma once

#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux {

/// Alpha of eq. (11).
inline double uncollided_share(double rate, double duration) { return 1 / (1 + duration * rate); }

/// Eq. (17): at a stiff boundary, the closure's weights pass from those of the bulk to those of the flux.
inline double towards_flux(double stiffness, double in_bulk, double of_flux) {
  return in_bulk + stiffness * (of_flux - in_bulk);
}

/// Eq. (11): f = uncollided x f* + mr_gain x f0^MR + mc_gain x f0^MC + drive_gain x s . (gradient of the
/// shift).
template <class T>
struct CollisionWeights {
  T uncollided;
  T mr_gain, mc_gain, drive_gain;
  T mr_test, mc_test;  ///< states / tau of each process, over its own mean, which may be tiny.
  T rotation_angle{};  ///< Of eq. (14).
  T free_time{};       ///< Alpha x the duration, for which the further rates of the harmonics act.
  T damping{};         ///< That times the further rate of the first.
};
using ShellWeights = std::vector<CollisionWeights<double>>;

/// The unknowns of the closure, or its equations: particles and energy under MR collisions, then particles,
/// energy and momentum under MC collisions.
struct ClosureVector {
  enum Index { mr_chemical, mr_thermal, mc_chemical, mc_thermal, mc_drift, size = mc_drift + 3 };
  double at[size] = {};
};

/// Weights of one direction in place of weight x (1, s).
struct AngularWeights {
  double of[4] = {};
};

/// How a direction counts in the closure of a boundary face.
struct BoundaryWeights {
  AngularWeights full;
  /// Of `full`, what does not relax with this direction: f there is given, or reflected from another.
  AngularWeights missing;
};

/// For f = f* + duration x Q(f).
ShellWeights implicit_weights(const EnergyShells& shells, double duration);

/// For the change duration x Q(f*).
ShellWeights explicit_weights(const EnergyShells& shells, double duration);

ShellWeights without_rotation(ShellWeights weights);

/// With the tests of eq. (17).
ShellWeights weights_at_boundary(const EnergyShells& shells, double duration, double stiffness);

/// Their closure gives the equilibrium at rest that has the density and energy of f.
ShellWeights thermometer_weights(const EnergyShells& shells);

}  // namespace fermiflux

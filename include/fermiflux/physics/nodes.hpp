// The data that kernels see. T is a double for one node, or a Pack for several.
#pragma once

#include "fermiflux/core/vector3.hpp"

namespace fermiflux {

/// A shell of constant energy in one band.
template <class T>
struct EnergyNode {
  T energy;    ///< In kT, from the mean energy of the Fermi window.
  T momentum;  ///< Along the velocity, so negative for holes; in units of its thermal mean.
  T speed;     ///< m/s.
  T states;    ///< Density of states times quadrature weight, per volume or area.
  T occupied;  ///< The reference f.
  T vacant;    ///< 1 - f, accurate where that is small.
  T window;    ///< -df / d(energy).
  T mr_rate;
  T mc_rate;
  T cyclotron_frequency;  ///< The cyclotron frequency, positive where the velocity turns anticlockwise about
                          ///< z.
};

inline double total_rate(const EnergyNode<double>& node) { return node.mr_rate + node.mc_rate; }

/// A direction of the velocity. Components that symmetry has folded away are zero.
template <class T>
struct Direction {
  T s[3];
  T weight;  ///< The weights sum to 1.
};

inline Vector3 unit_vector(const Direction<double>& direction) {
  return {direction.s[0], direction.s[1], direction.s[2]};
}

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

/// f = 1 / (1 + exp((energy - mu0) / kT0 - shift)), where shift = level + tilt x energy + momentum x s .
/// drift.
struct Equilibrium {
  double level = 0;
  double thermal = 0;
  double drift[3] = {};
};

/// The gradient of the shift that a drive imposes, in 1/m. It adds -v . grad f to the collision term.
struct DriveGradient {
  double level[3] = {};
  double thermal[3] = {};
};

/// Implicit collisions over a time h give f = kept x (f before) + relaxed x f0^MR + conserved x f0^MC.
template <class T>
struct CollisionWeights {
  T kept;       ///< 1 / (1 + h / tau).
  T relaxed;    ///< kept x h / tau^U.
  T conserved;  ///< kept x h / tau^N.
  T driven;     ///< kept x h x (-speed x window): the factor of s . DriveGradient.
  /// states / tau of each process, scaled by its own mean, which may be tiny.
  T mr_test, mc_test;
  T turned{};  ///< kept x h x turning_rate: the angle of the implicit turn that follows.
};

/// The unknowns of the collision closure, or its equations: particles and energy under U, then particles,
/// energy and momentum under N.
struct ClosureVector {
  enum Index { mr_chemical, mr_thermal, mc_chemical, mc_thermal, mc_drift, size = mc_drift + 3 };
  double at[size] = {};
};

}  // namespace fermiflux

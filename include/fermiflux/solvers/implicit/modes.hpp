#pragma once

#include <vector>

#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/implicit/amplitude.hpp"

namespace fermiflux {

/// A shape of f in momentum space that collisions keep, or that carries what they keep.
struct SlowMode {
  enum class Kind { density, energy, momentum, current, heat_current, stress };
  Kind kind = Kind::density;
  int axis = 0;
  int second_axis = 0;  ///< Of a stress.
};

/// An orthonormal basis of modes on one momentum grid.
class ModeBasis {
 public:
  /// Takes those of the modes that add something to the ones before them. `length` caps the mean free path.
  ModeBasis(const Dugks& dugks, const std::vector<SlowMode>& wanted, double length, double least_novelty);

  [[nodiscard]] const std::vector<SlowMode>& modes() const { return modes_; }
  [[nodiscard]] int size() const { return static_cast<int>(modes_.size()); }

  /// The amplitudes in each owned cell.
  [[nodiscard]] std::vector<double> project(const PackRows& f) const;
  /// f = kept x f + the modes with these amplitudes.
  void expand(const std::vector<double>& amplitudes, const PackRows& f, double kept) const;

 private:
  std::vector<SlowMode> modes_;
  int cells_;
  int team_size_;
  PackRows shapes_, tests_;
  Array<double> amplitudes_;
};

/// Angular harmonics up to the first, and the second too where MC collisions make a viscous fluid.
std::vector<SlowMode> slow_modes(const Dugks& dugks);

}  // namespace fermiflux

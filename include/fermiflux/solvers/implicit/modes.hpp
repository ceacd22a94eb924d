#pragma once

#include <vector>

#include "fermiflux/scheme/discretisation.hpp"

namespace fermiflux {

/// A shape of f in momentum space that collisions keep, or that carries what they keep.
struct SlowMode {
  enum class Kind { density, energy, momentum, current, heat_current, stress };
  Kind kind = Kind::density;
  int axis = 0;
  int second_axis = 0;  ///< Of a stress.
};

/// An orthonormal basis of modes on one set of nodes.
class ModeBasis {
 public:
  /// Takes those of the modes that are independent of the ones before them, as in extend_basis. `length` caps
  /// the mean free path.
  ModeBasis(const Discretisation& discretisation, const std::vector<SlowMode>& wanted, double length,
            double dependence_tolerance);

  [[nodiscard]] const std::vector<SlowMode>& modes() const { return modes_; }
  [[nodiscard]] int size() const { return static_cast<int>(modes_.size()); }

  /// The amplitudes in each owned cell.
  std::vector<double> project(const PackRows& f);
  /// Adds the modes with these amplitudes.
  void add(const std::vector<double>& amplitudes, PackRows& f);

 private:
  std::vector<SlowMode> modes_;
  int team_size_;
  PackRows shapes_, tests_;
  Array<double> amplitudes_;
};

/// Angular harmonics up to the first, and the second too where collisions make a viscous fluid.
std::vector<SlowMode> slow_modes(const KineticModel& model, int mesh_dimension);

}  // namespace fermiflux

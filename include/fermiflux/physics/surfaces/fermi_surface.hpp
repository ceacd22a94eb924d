#pragma once

#include <memory>
#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/surfaces/sheet.hpp"

namespace fermiflux {

/// All sheets of one energy, of one `[[material.band]]`.
struct FermiSurface {
  std::vector<Sheet> sheets;
  bool is_reversible = true;  ///< With each state it has the one of opposite k and v.
  /// The volume of k-space below this energy is the sum of these two.
  double carrier_volume = 0;  ///< Inside the sheets of electrons, less inside those of holes.
  double full_zones = 0;

  [[nodiscard]] double measure() const;
  [[nodiscard]] double mean_speed() const;
  /// The mean of k k, with Sheet::momentum for k.
  [[nodiscard]] Matrix3 momentum_square() const;
  [[nodiscard]] double radius() const { return std::sqrt(trace(momentum_square())); }
  [[nodiscard]] bool is_open() const;
};

using SharedSurface = std::shared_ptr<const FermiSurface>;

/// Takes a vector from the crystal's axes to the device's.
Matrix3 crystal_to_device(const Material& material);

/// In the device's axes. Recent results are kept.
SharedSurface in_device(const SharedSurface& surface, const Material& material);

/// The shape of a band that is no file, in the crystal's axes. Its k and v are in units of those that the
/// isotropic band of the same density of states has at any one energy.
SharedSurface ellipsoid_of(const Band& band, int dimension);

}  // namespace fermiflux

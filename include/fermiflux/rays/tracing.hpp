// Follows orbits through the billiard.
#pragma once

#include <vector>

#include "fermiflux/rays/flight.hpp"

namespace fermiflux::rays {

/// Seed i gives the ray 2i, which leaves from it, and the ray 2i + 1, which arrives at it against its
/// direction. Reversing the field therefore reverses each ray, and Onsager's relations hold.
class Tracer {
 public:
  Tracer(const Billiard& billiard, const Orbit& orbit, const Seeding& seeding);

  /// Of all rays. Stores no steps.
  [[nodiscard]] std::vector<Course> survey() const;

  /// Fills the batch's steps. `rays` has the ray of each lane of each bundle, or -1.
  void record(const Array<int>& rays, const Batch& batch) const;

 private:
  FlightRules rules_;
  Array<Seed> seeds_;
};

}  // namespace fermiflux::rays

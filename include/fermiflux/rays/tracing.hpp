// Follows orbits through the billiard.
#pragma once

#include <vector>

#include "fermiflux/rays/seeds.hpp"
#include "fermiflux/rays/steps.hpp"

namespace fermiflux::rays {

/// What became of a ray.
struct Course {
  int steps = 0;  ///< 0 if it is dropped.
  int from = no_site, to = no_site;  ///< Of an open ray.
  double weight = 0;
};

/// Seed i gives the ray 2i, which leaves from it, and the ray 2i + 1, which arrives at it against its
/// direction. Reversing the field therefore reverses each ray, and Onsager's relations hold.
class Tracer {
 public:
  Tracer(const Billiard& billiard, const Orbit& orbit, const Seeding& seeding);

  /// Of all rays. Stores no steps.
  [[nodiscard]] std::vector<Course> survey() const;

  /// Fills the batch's steps. `rays` has the ray of each lane of each bundle, or -1.
  void record(const Array<int>& rays, const Batch& batch) const;

  /// For the kernel: one ray of the survey, or one lane of the batch.
  KOKKOS_FUNCTION void operator()(std::int64_t item) const;

 private:
  struct Flight;

  Array<BilliardCell> cells_;
  Array<Plane> planes_;
  Array<Seed> seeds_;
  Array<Fan> fans_;
  Orbit orbit_;
  Recurrence recurrence_;
  Sites sites_;
  int mesh_axes_, most_steps_;
  bool has_circles_;
  // What a launch writes. One kernel serves both, as two copies might round a chaotic orbit differently.
  Array<Course> courses_;
  Array<int> rays_;
  Batch batch_;
};

}  // namespace fermiflux::rays

// Which of a file's periodic sides a case joins.
#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/case.hpp"

namespace fermiflux {

struct PeriodicSides {
  std::vector<std::array<Element, 2>> pairs;  ///< Boundary facets that become one interior face.
  Vector3 periods{};                          ///< 0 along an axis that is not periodic.
};

/// The pairs of which no contact or wall names either facet. Throws InputError if such facets cannot be
/// joined, or give an axis two periods.
PeriodicSides periodic_sides(const Case& problem);

/// Marks the periodic axes of a mesh file in Case::mesh, and makes their periods its sizes.
void take_periods_from_file(Case& problem);

}  // namespace fermiflux

#pragma once

#include <vector>

#include "fermiflux/mesh/extent.hpp"
#include "fermiflux/physics/thermal_range.hpp"

namespace fermiflux {

/// Generous estimates of the voltage and the heating that each contact's given flows need, so that the energy
/// window of a nonlinear case can allow for them. Empty if none needs any.
std::vector<Departure> expected_biases(const Case& problem, const Extent& extent,
                                       const ReferenceState& reference);

}  // namespace fermiflux

// A contact can draw no more carriers, and no more heat, than diffuse to it.
#pragma once

#include <optional>
#include <vector>

#include "fermiflux/mesh/extent.hpp"
#include "fermiflux/physics/thermal_range.hpp"

namespace fermiflux {

/// Throws InputError if the steady current given to one end of a box is more than an empty band there draws
/// from the other end.
void require_deliverable_currents(const Case& problem, const Extent& extent, const ReferenceState& reference);

/// For a solve that has failed or stalled: says so if a contact with a given flow emits next to no carriers
/// or heat, so that it can draw no more.
std::optional<Failure> saturated_contact(const Case& problem, const ReferenceState& reference,
                                         const std::vector<Departure>& emitted);

}  // namespace fermiflux

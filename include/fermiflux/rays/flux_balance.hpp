#pragma once

#include <vector>

#include "fermiflux/rays/tracing.hpp"

namespace fermiflux::rays {

/// Corrects the weights of the open rays of all ranks, until each contact and each face of a wall receives
/// what it emits, to rounding, and that is close to the flux of its area. Collective.
void balance_fluxes(const Billiard& billiard, const Tracer& tracer, const Communicator& world,
                    std::vector<Course>& courses);

}  // namespace fermiflux::rays

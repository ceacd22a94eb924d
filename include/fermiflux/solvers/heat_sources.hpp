// Where the heat of a source goes, and how hot it makes the electrons.
#pragma once

#include <vector>

#include "fermiflux/mesh/extent.hpp"
#include "fermiflux/mesh/mesh.hpp"
#include "fermiflux/physics/reference_state.hpp"

namespace fermiflux {

bool varies_along(const HeatSource& source, int axis);

/// Per volume, in these cells. Those of the whole mesh add up to the source's power, however coarse they are.
std::vector<double> power_densities(const HeatSource& source, const Case& problem, const Mesh& mesh,
                                    const std::vector<int>& cells);

/// A generous estimate of the rise in temperature, for the energy window of a nonlinear case. Throws
/// InputError if it is beyond all reason.
double expected_heating(const Case& problem, const Extent& extent, const ReferenceState& reference);

}  // namespace fermiflux

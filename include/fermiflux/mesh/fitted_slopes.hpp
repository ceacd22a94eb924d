#pragma once

#include <vector>

#include "fermiflux/mesh/slope_stencil.hpp"

namespace fermiflux {

/// The slopes along each axis of the plane that best fits the values in `others`, by least squares. Across a
/// mesh that is one cell thick, the slope is zero.
std::vector<SlopeStencil> fit_slopes(const Mesh& mesh, int cell, const std::vector<int>& others);

}  // namespace fermiflux

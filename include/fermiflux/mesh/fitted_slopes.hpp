#pragma once

#include <vector>

#include "fermiflux/mesh/slope_stencil.hpp"

namespace fermiflux {

inline constexpr int most_slope_rings = 3;

/// The fewest rings of neighbours whose fit keeps the scheme stable.
int choose_slope_rings(const Mesh& mesh, int cell);

/// The slopes along each axis of the plane that best fits the values in those rings, by least squares. Across
/// a mesh that is one cell thick, the slope is zero.
std::vector<SlopeStencil> fit_slopes(const Mesh& mesh, int cell);

}  // namespace fermiflux

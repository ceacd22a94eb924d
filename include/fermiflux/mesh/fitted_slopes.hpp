#pragma once

#include <vector>

#include "fermiflux/mesh/slope_stencil.hpp"

namespace fermiflux {

inline constexpr int most_slope_rings = 3;

/// A fit's gain is the most that differences of 1 to the other cells can add at a face: 1/2 on a uniform box,
/// and 2/3 for the three neighbours of a triangle, which let some modes grow on an irregular mesh.
inline constexpr double stable_gain = 0.6;

/// The fewest rings of neighbours whose fit has all its slopes, and no more than this gain.
int choose_slope_rings(const Mesh& mesh, int cell, double most_gain = stable_gain);

/// The slopes along each axis of the plane that best fits the values in those rings, by least squares. Across
/// a mesh that is one cell thick, the slope is zero.
std::vector<SlopeStencil> fit_slopes(const Mesh& mesh, int cell);

}  // namespace fermiflux

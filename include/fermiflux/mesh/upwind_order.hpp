#pragma once

#include <array>
#include <vector>

#include "fermiflux/mesh/subdomain.hpp"

namespace fermiflux {

/// Whether a face lies across one of these axes.
bool is_across(const Face& face, const std::array<bool, 3>& axes);

/// The owned cells in levels, such that for each of up to 32 headings a cell comes after those upwind of it.
/// Where the headings disagree, a cell comes more than once. The cells of a level share no face, except
/// across `ignored_axes`.
std::vector<std::vector<int>> upwind_levels(const Mesh& mesh, const Subdomain& part,
                                            const std::vector<Vector3>& headings,
                                            const std::array<bool, 3>& ignored_axes);

}  // namespace fermiflux

#pragma once

#include <array>
#include <vector>

#include "fermiflux/mesh/subdomain.hpp"

namespace fermiflux {

/// Whether a face lies across one of these axes.
bool is_across(const Face& face, const std::array<bool, 3>& axes);

/// The owned cells, such that for each of up to 32 headings a cell comes after those upwind of it. Where the
/// headings disagree, a cell comes more than once.
std::vector<int> upwind_order(const Mesh& mesh, const Subdomain& part, const std::vector<Vector3>& headings);

/// The same order in levels, whose cells share no face except across `ignored_axes`. No cell is in two
/// levels in a row.
std::vector<std::vector<int>> upwind_levels(const Mesh& mesh, const Subdomain& part,
                                            const std::vector<int>& order,
                                            const std::array<bool, 3>& ignored_axes);

}  // namespace fermiflux

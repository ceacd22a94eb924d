#pragma once

#include <vector>

namespace fermiflux {

/// Greedy colours for items 0 to groups.size() - 1, such that no group holds two of one colour.
std::vector<int> colour_apart(const std::vector<std::vector<int>>& groups);

}  // namespace fermiflux

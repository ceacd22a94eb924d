#pragma once

#include <vector>

#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux {

/// The rank of each cell, with few faces cut (METIS). No rank stays empty if there are enough cells.
std::vector<int> partition_mesh(const Mesh& mesh, int ranks);

/// Cuts cells into compact patches of about equal size, by recursive bisection. On a box they are bricks.
std::vector<std::vector<int>> cut_into_patches(const Mesh& mesh, const std::vector<int>& cells, int count);

/// The vertices of a graph in an order of elimination that keeps the factors sparse (METIS). The lists may
/// be one-sided and have repeats.
std::vector<int> dissection_order(std::vector<std::vector<int>> neighbours);

}  // namespace fermiflux

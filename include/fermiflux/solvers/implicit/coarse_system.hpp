#pragma once

#include <vector>

#include "fermiflux/solvers/implicit/coarse_matrix.hpp"

namespace fermiflux {

/// A coarse matrix as a direct solver takes it.
struct CoarseSystem {
  SparseMatrix matrix;
  std::vector<int> places;  ///< In the order of elimination, on rank 0.
};

/// Collective.
CoarseSystem make_coarse_system(const Communicator& world, CoarseMatrix matrix, const Patches& patches,
                                int floating_values);

}  // namespace fermiflux

#pragma once

#include <optional>
#include <vector>

#include "fermiflux/runtime/distributed_lu.hpp"

namespace fermiflux {

/// Linear equations with one unknown in each cell of the mesh, solved directly. All calls are collective.
class CellSystem {
 public:
  /// `neighbours` are those that each cell's equation holds, and count on rank 0 only. This rank wants the
  /// solution in `cells`, by their global numbers.
  CellSystem(const Communicator& world, std::vector<std::vector<int>> neighbours, std::vector<int> cells,
             int cell_count);

  /// Of matrix + i x imaginary_shift. Each rank gives its rows, by global numbers.
  void factorise(SparseMatrix matrix, double imaginary_shift = 0);
  /// In place. `values` may stop short of the cells. With a shift they are real and imaginary parts in turn.
  void solve(std::vector<double>& values);

 private:
  Communicator world_;
  std::vector<int> places_, cells_;
  int cell_count_;
  int parts_ = 1;
  std::optional<DistributedLu> factors_;
};

}  // namespace fermiflux

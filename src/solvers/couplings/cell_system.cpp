#include "fermiflux/solvers/couplings/cell_system.hpp"

#include <utility>

#include "fermiflux/mesh/partition.hpp"

namespace fermiflux {

CellSystem::CellSystem(const Communicator& world, std::vector<std::vector<int>> neighbours,
                       std::vector<int> cells, int cell_count)
    : world_(world), cells_(std::move(cells)), cell_count_(cell_count) {
  if (!world.is_root()) return;
  places_.resize(cell_count);
  int next = 0;
  for (const int cell : dissection_order(std::move(neighbours))) places_[cell] = next++;
}

void CellSystem::factorise(SparseMatrix matrix, double imaginary_shift) {
  matrix.size = cell_count_;
  parts_ = imaginary_shift == 0 ? 1 : 2;
  factors_.emplace(world_, std::move(matrix), imaginary_shift, places_, cells_);
}

void CellSystem::solve(std::vector<double>& values) {
  values.resize(cells_.size() * parts_);
  factors_.value().solve(values);
}

}  // namespace fermiflux

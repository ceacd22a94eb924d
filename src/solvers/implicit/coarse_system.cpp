#include "fermiflux/solvers/implicit/coarse_system.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "fermiflux/mesh/partition.hpp"

namespace fermiflux {
namespace {

/// Empties the blocks, to make room for the factors. It leaves out the zeros that symmetry leaves to
/// rounding.
SparseMatrix list_entries(CoarseMatrix& matrix, const Patches& patches, std::size_t spare) {
  SparseMatrix entries = std::move(matrix.border);
  std::size_t most = entries.rows.size() + spare;
  for (const std::vector<CoarseMatrix::Block>& row : matrix.rows) {
    for (const CoarseMatrix::Block& block : row) most += block.values.size();
  }
  entries.rows.reserve(most), entries.columns.reserve(most), entries.values.reserve(most);
  const auto first = [&](int patch) { return matrix.numbering.first(patches, patch); };
  for (int patch = 0; patch < patches.count(); ++patch) {
    const IndexRange rows{first(patch), first(patch + 1)};
    for (const CoarseMatrix::Block& block : std::exchange(matrix.rows[patch], {})) {
      double largest = 0;
      for (const double value : block.values) largest = std::max(largest, std::abs(value));
      const double* value = block.values.data();
      for (int column = first(block.column_patch); column < first(block.column_patch + 1); ++column) {
        for (int row = rows.begin; row < rows.end; ++row, ++value) {
          if (std::abs(*value) > 1e-14 * largest) entries.add(row, column, *value);
        }
      }
    }
  }
  return entries;
}

/// On rank 0, the patches that each is coupled to.
std::vector<std::vector<int>> gather_neighbours(const Communicator& world, const CoarseMatrix& matrix) {
  std::vector<double> pairs;
  for (std::size_t patch = 0; patch < matrix.rows.size(); ++patch) {
    for (const CoarseMatrix::Block& block : matrix.rows[patch])
      pairs.insert(pairs.end(), {static_cast<double>(patch), static_cast<double>(block.column_patch)});
  }
  pairs = world.gather(pairs);
  std::vector<std::vector<int>> neighbours(world.is_root() ? matrix.rows.size() : 0);
  for (std::size_t k = 0; k < pairs.size(); k += 2)
    neighbours[static_cast<int>(pairs[k])].push_back(static_cast<int>(pairs[k + 1]));
  return neighbours;
}

/// Nested dissection of the patches. The unknowns of each stay together, and the floating values come last.
std::vector<int> dissected_places(std::vector<std::vector<int>> neighbours, const Patches& patches,
                                  const CoarseMatrix& matrix, int size) {
  const CoarseNumbering& numbering = matrix.numbering;
  std::vector<int> places(size);
  std::iota(places.begin(), places.end(), 0);
  int next = 0;
  for (const int patch : dissection_order(std::move(neighbours))) {
    for (int k = numbering.first(patches, patch); k < numbering.first(patches, patch + 1); ++k)
      places[k] = next++;
    for (int a = 0; matrix.lattice_unknowns > 0 && a < patches.functions(patch); ++a)
      places[numbering.first(patches, patches.count()) + patches.function_starts[patch] + a] = next++;
  }
  return places;
}

}  // namespace

CoarseSystem make_coarse_system(const Communicator& world, CoarseMatrix matrix, const Patches& patches,
                                int floating_values) {
  const int size =
      matrix.numbering.first(patches, patches.count()) + matrix.lattice_unknowns + floating_values;
  std::vector<std::vector<int>> neighbours = gather_neighbours(world, matrix);
  CoarseSystem system{list_entries(matrix, patches, 2 * static_cast<std::size_t>(size)), {}};
  system.matrix.size = size;
  system.matrix.constraints = floating_values;
  if (world.is_root()) system.places = dissected_places(std::move(neighbours), patches, matrix, size);
  return system;
}

}  // namespace fermiflux

#include "fermiflux/solvers/implicit/patches.hpp"

#include <cmath>
#include <numeric>

#include "fermiflux/mesh/partition.hpp"

namespace fermiflux {
namespace {

/// Adds a coordinate to a patch's functions unless those before it already span it.
bool add_function(const Mesh& mesh, const std::vector<int>& cells, double volume, int axis, int index,
                  Patches& patches) {
  const auto mean_product = [&](int other) {
    double sum = 0;
    for (const int cell : cells)
      sum += mesh.volumes[cell] * patches.values[cell][index] * patches.values[cell][other];
    return sum / volume;
  };
  for (const int cell : cells)
    patches.values[cell][index] = mesh.centres[cell][axis] - mesh.centres[cells.front()][axis];
  const double before = mean_product(index);
  for (int earlier = 0; earlier < index; ++earlier) {
    const double share = mean_product(earlier);
    for (const int cell : cells) patches.values[cell][index] -= share * patches.values[cell][earlier];
  }
  const double after = mean_product(index);
  const bool is_new = after > 1e-8 * before;
  for (const int cell : cells) patches.values[cell][index] *= is_new ? 1 / std::sqrt(after) : 0;
  return is_new;
}

}  // namespace

Patches make_patches(const Mesh& mesh, int cells_per_patch) {
  std::vector<int> all(mesh.cell_count());
  std::iota(all.begin(), all.end(), 0);
  std::vector<std::vector<int>> members;
  if (cells_per_patch == 1) {
    for (const int cell : all) members.push_back({cell});
  } else {
    members = cut_into_patches(mesh, all, (mesh.cell_count() + cells_per_patch - 1) / cells_per_patch);
  }
  Patches patches;
  patches.of_cell.resize(all.size());
  patches.values.assign(all.size(), {1, 0, 0, 0});
  patches.function_starts.push_back(0);
  for (const std::vector<int>& cells : members) {
    double volume = 0;
    for (const int cell : cells) {
      patches.of_cell[cell] = patches.count();
      volume += mesh.volumes[cell];
    }
    int functions = 1;
    for (int axis = 0; axis < mesh.dimension; ++axis)
      functions += add_function(mesh, cells, volume, axis, functions, patches) ? 1 : 0;
    patches.volumes.push_back(volume);
    patches.function_starts.push_back(patches.function_starts.back() + functions);
  }
  return patches;
}

}  // namespace fermiflux

#include "fermiflux/mesh/partition.hpp"

#include <metis.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace fermiflux {
namespace {

/// The axis along which a patch is the most cells long.
int longest_axis(const Mesh& mesh, const std::vector<int>& cells) {
  int best_axis = 0;
  double best_length = -1;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    double low = infinity;
    double high = -infinity;
    double inverse_widths = 0;
    for (const int cell : cells) {
      low = std::min(low, mesh.centres[cell][axis]);
      high = std::max(high, mesh.centres[cell][axis]);
      for (const FaceSide& side : mesh.sides_of(cell)) {
        const Face& face = mesh.faces[side.face];
        inverse_widths += face.area * std::abs(face.normal[axis]) / mesh.volumes[cell];
      }
    }
    const double length = (high - low) * inverse_widths;
    if (length > best_length) best_axis = axis, best_length = length;
  }
  return best_axis;
}

/// Sorts the cells along their longest axis and says where to cut.
int bisect(const Mesh& mesh, std::vector<int>& cells, int low_parts, int parts) {
  const int axis = longest_axis(mesh, cells);
  const auto position = [&](int cell) { return mesh.centres[cell][axis]; };
  const auto before = [&](int a, int b) { return position(a) < position(b); };
  std::sort(cells.begin(), cells.end(),
            [&](int a, int b) { return before(a, b) || (!before(b, a) && a < b); });
  const auto size = static_cast<int>(cells.size());
  const auto exact = static_cast<int>(static_cast<std::int64_t>(size) * low_parts / parts);
  // A cut between two planes of cells keeps the patches flat-sided, if it costs little balance.
  const auto [first, last] = std::equal_range(cells.begin(), cells.end(), cells[exact], before);
  const auto below = static_cast<int>(first - cells.begin());
  const auto above = static_cast<int>(last - cells.begin());
  const int flat = exact - below <= above - exact ? below : above;
  const bool fair =
      10 * std::abs(flat - exact) <= exact && flat >= low_parts && size - flat >= parts - low_parts;
  return fair ? flat : exact;
}

/// A graph as METIS takes it: symmetric, and without loops or repeats.
struct MetisGraph {
  explicit MetisGraph(std::vector<std::vector<int>> lists) {
    const std::vector<std::vector<int>> given = lists;
    for (int vertex = 0; vertex < static_cast<int>(given.size()); ++vertex) {
      for (const int other : given[vertex]) lists[other].push_back(vertex);
    }
    for (int vertex = 0; vertex < static_cast<int>(lists.size()); ++vertex) {
      std::vector<int>& list = lists[vertex];
      std::sort(list.begin(), list.end());
      std::remove_copy(list.begin(), std::unique(list.begin(), list.end()), std::back_inserter(neighbours),
                       vertex);
      starts.push_back(static_cast<idx_t>(neighbours.size()));
    }
  }

  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
};

std::vector<int> partition_with_metis(const Mesh& mesh, int ranks) {
  std::vector<std::vector<int>> lists(mesh.cell_count());
  for (const Face& face : mesh.faces) {
    if (face.cells[1] != no_cell) lists[face.cells[0]].push_back(face.cells[1]);
  }
  MetisGraph graph(std::move(lists));
  idx_t cells = mesh.cell_count();
  idx_t constraints = 1;
  idx_t parts = ranks;
  idx_t cut = 0;
  std::vector<idx_t> owners(cells);
  const int status =
      METIS_PartGraphRecursive(&cells, &constraints, graph.starts.data(), graph.neighbours.data(), nullptr,
                               nullptr, nullptr, &parts, nullptr, nullptr, nullptr, &cut, owners.data());
  if (status != METIS_OK) return {};
  return {owners.begin(), owners.end()};
}

}  // namespace

std::vector<std::vector<int>> cut_into_patches(const Mesh& mesh, std::vector<int> cells, int count) {
  std::vector<std::vector<int>> patches;
  count = std::min(count, static_cast<int>(cells.size()));
  std::vector<std::pair<std::vector<int>, int>> uncut;
  if (count > 0) uncut.emplace_back(std::move(cells), count);
  while (!uncut.empty()) {
    auto [patch, parts] = std::move(uncut.back());
    uncut.pop_back();
    if (parts == 1) {
      std::sort(patch.begin(), patch.end());
      patches.push_back(std::move(patch));
      continue;
    }
    const int cut = bisect(mesh, patch, parts / 2, parts);
    uncut.emplace_back(std::vector<int>(patch.begin() + cut, patch.end()), parts - parts / 2);
    uncut.emplace_back(std::vector<int>(patch.begin(), patch.begin() + cut), parts / 2);
  }
  return patches;
}

std::vector<int> partition_mesh(const Mesh& mesh, int ranks) {
  std::vector<int> owners(mesh.cell_count());
  if (ranks == 1) return owners;
  // With a handful of cells for each rank, METIS leaves some ranks empty and complains aloud.
  if (mesh.cell_count() >= 8 * ranks) {
    std::vector<int> found = partition_with_metis(mesh, ranks);
    if (static_cast<int>(std::set<int>(found.begin(), found.end()).size()) == ranks) return found;
  }
  std::vector<int> cells(owners.size());
  std::iota(cells.begin(), cells.end(), 0);
  int rank = 0;
  for (const std::vector<int>& patch : cut_into_patches(mesh, cells, ranks)) {
    for (const int cell : patch) owners[cell] = rank;
    ++rank;
  }
  return owners;
}

std::vector<int> dissection_order(std::vector<std::vector<int>> neighbours) {
  auto count = static_cast<idx_t>(neighbours.size());
  MetisGraph graph(std::move(neighbours));
  std::vector<idx_t> order(count);
  std::vector<idx_t> places(count);
  if (graph.neighbours.empty() || METIS_NodeND(&count, graph.starts.data(), graph.neighbours.data(), nullptr,
                                               nullptr, order.data(), places.data()) != METIS_OK) {
    std::iota(order.begin(), order.end(), 0);
  }
  return {order.begin(), order.end()};
}

}  // namespace fermiflux

// Collapsing, splitting and flipping the edges of a SimplexMesh.
#include <algorithm>
#include <cmath>
#include <map>
#include <queue>
#include <tuple>

#include "fermiflux/mesh/simplex_mesh.hpp"

namespace fermiflux {
namespace {

/// A priority and two points. The highest comes first.
using EdgeQueue = std::priority_queue<std::tuple<double, int, int>>;

Element with_corner_replaced(Element element, int from, int to) {
  std::replace(element.corners.begin(), element.corners.begin() + corner_count(element.shape), from, to);
  return element;
}

/// Of a line or a triangle, up to a constant factor.
Vector3 area_of_facet(const Element& facet, const std::vector<Vector3>& points) {
  const Vector3 first = points[facet.corners[1]] - points[facet.corners[0]];
  return facet.shape == Shape::line ? first
                                    : cross(first, points[facet.corners[2]] - points[facet.corners[0]]);
}

}  // namespace

double SimplexMesh::quality_after_collapse(int from, int to) const {
  if (is_periodic_[from]) return -1;
  struct Surface {
    double before = 0, after = 0;
    bool holds_edge = false;
  };
  std::map<int, Surface> surfaces;
  double worst = 1;
  for (const int index : around_[from]) {
    const Simplex& simplex = simplices_[index];
    const Element moved = with_corner_replaced(simplex.element, from, to);
    if (simplex.list == inside) {
      if (!simplex.has(to)) worst = std::min(worst, quality(moved));
      continue;
    }
    const Vector3 before = area_of_facet(simplex.element, mesh_.points);
    const Vector3 after = area_of_facet(moved, mesh_.points);
    Surface& surface = surfaces[simplex.list];
    surface = {surface.before + norm(before), surface.after + norm(after),
               surface.holds_edge || simplex.has(to)};
    constexpr double least_cosine = 0.97;  // A curve may lose points, but a corner stays.
    if (!simplex.has(to) && !(dot(before, after) > least_cosine * norm(before) * norm(after))) return -1;
  }
  for (const auto& [list, surface] : surfaces) {
    if (!surface.holds_edge || std::abs(surface.after - surface.before) > 0.02 * surface.before) return -1;
  }
  return worst >= least_quality_[from] ? worst : -1;
}

void SimplexMesh::collapse(int from, int to) {
  for (const int index : std::exchange(around_[from], {})) {
    Simplex& simplex = simplices_[index];
    simplex.is_gone = simplex.has(to);
    simplex.element = with_corner_replaced(simplex.element, from, to);
    if (!simplex.is_gone) {
      around_[to].push_back(index);
      continue;
    }
    cell_count_ -= simplex.list == inside ? 1 : 0;
    for (int k = 0; k < corner_count(simplex.element.shape); ++k) {
      std::vector<int>& list = around_[simplex.element.corners[k]];
      list.erase(std::remove(list.begin(), list.end(), index), list.end());
    }
  }
}

template <class Judge>
void SimplexMesh::flip_edges(const Judge& is_better) {
  for (int one = 0; one < static_cast<int>(around_.size()); ++one) {
    for (const int other : neighbours(one)) {
      std::vector<int> pair;
      std::copy_if(around_[one].begin(), around_[one].end(), std::back_inserter(pair),
                   [&](int index) { return simplices_[index].has(other); });
      if (other < one || pair.size() != 2 || simplices_[pair[0]].list != inside ||
          simplices_[pair[1]].list != inside)
        continue;
      Element& left = simplices_[pair[0]].element;
      Element& right = simplices_[pair[1]].element;
      const auto opposite = [&](const Element& cell) {
        return cell.corners[0] + cell.corners[1] + cell.corners[2] - one - other;
      };
      const std::array<int, 4> points{one, other, opposite(left), opposite(right)};
      const Element new_left = with_corner_replaced(left, other, points[3]);
      const Element new_right = with_corner_replaced(right, one, points[2]);
      if (!is_better(points, std::min(quality(left), quality(right)),
                     std::min(quality(new_left), quality(new_right))))
        continue;
      left = new_left;
      right = new_right;
      around_[other].erase(std::find(around_[other].begin(), around_[other].end(), pair[0]));
      around_[one].erase(std::find(around_[one].begin(), around_[one].end(), pair[1]));
      around_[points[3]].push_back(pair[0]);
      around_[points[2]].push_back(pair[1]);
    }
  }
}

void SimplexMesh::even_out() {
  // Six triangles meet at a regular point, and three at one on a boundary, which has two facets besides.
  const auto excess = [&](int point) {
    const auto is_facet = [&](int index) { return simplices_[index].list != inside; };
    const auto facets = std::count_if(around_[point].begin(), around_[point].end(), is_facet);
    return static_cast<int>(around_[point].size() - facets) - (facets > 0 ? 3 : 6);
  };
  const auto evens_counts = [&](const std::array<int, 4>& points, double /*before*/, double after) {
    return after > 0.4 && excess(points[0]) + excess(points[1]) - excess(points[2]) - excess(points[3]) > 2;
  };
  const auto improves_shapes = [](const std::array<int, 4>& /*points*/, double before, double after) {
    return after > 1.01 * before;
  };
  for (int pass = 0; pass < 5; ++pass) {
    if (mesh_.dimension == 2 && (pass == 0 || pass == 4)) {
      flip_edges(improves_shapes);
    } else if (mesh_.dimension == 2) {
      flip_edges(evens_counts);
    }
    smooth();
  }
}

void SimplexMesh::coarsen(std::size_t cells) {
  // An edge that cannot go may be able to once its neighbours have.
  for (std::size_t before = cell_count_ + 1; cell_count_ > cells && cell_count_ < before; even_out()) {
    before = cell_count_;
    EdgeQueue edges;
    for (int point = 0; point < static_cast<int>(around_.size()); ++point) {
      for (const int other : neighbours(point)) {
        if (other > point) edges.emplace(-stretch(point, other), point, other);
      }
    }
    for (; !edges.empty() && cell_count_ > cells; edges.pop()) {
      auto [priority, from, to] = edges.top();
      if (around_[from].empty() || around_[to].empty()) continue;
      const double forwards = quality_after_collapse(from, to);
      const double backwards = quality_after_collapse(to, from);
      if (backwards > forwards) std::swap(from, to);
      if (std::max(forwards, backwards) > 0) collapse(from, to);
    }
  }
}

int SimplexMesh::split(int one, int other) {
  const auto middle = static_cast<int>(around_.size());
  mesh_.points.push_back(0.5 * (mesh_.points[one] + mesh_.points[other]));
  spacing_.push_back((spacing_[one] + spacing_[other]) / 2);
  around_.emplace_back();
  for (const int index : std::vector<int>(around_[one])) {
    const Simplex whole = simplices_[index];
    if (!whole.has(other)) continue;
    simplices_[index].element = with_corner_replaced(whole.element, one, middle);
    around_[one].erase(std::find(around_[one].begin(), around_[one].end(), index));
    around_[middle].push_back(index);
    add(with_corner_replaced(whole.element, other, middle), whole.list);
  }
  return middle;
}

void SimplexMesh::refine(const std::vector<double>& shares) {
  for (std::size_t point = 0; point < shares.size(); ++point) spacing_[point] *= shares[point];
  EdgeQueue edges;  // The longest go first, which keeps the cells from growing flat.
  const auto note_long_edges = [&](int point) {
    for (const int other : neighbours(point)) {
      if (other < point && stretch(point, other) > std::sqrt(2.0))
        edges.emplace(norm(mesh_.points[point] - mesh_.points[other]), point, other);
    }
  };
  for (int point = 0; point < static_cast<int>(shares.size()); ++point) note_long_edges(point);
  while (!edges.empty()) {
    const auto [length, one, other] = edges.top();
    edges.pop();
    note_long_edges(split(one, other));
  }
  even_out();
}

}  // namespace fermiflux

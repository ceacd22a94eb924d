#include "fermiflux/mesh/refinement.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "fermiflux/core/errors.hpp"

namespace fermiflux {
namespace {

/// Every shape but the pyramid is a simplex times some intervals. A corner is a vertex of the simplex, and
/// one end of each interval.
struct Corner {
  int vertex;
  unsigned ends;  ///< One bit for each interval.
};

Corner corner_of(Shape shape, int index) {
  constexpr std::array<unsigned, 8> around{0, 1, 3, 2, 4, 5, 7, 6};
  if (shape == Shape::quadrilateral || shape == Shape::hexahedron) return {0, around.at(index)};
  if (shape == Shape::prism) return {index % 3, static_cast<unsigned>(index / 3)};
  return {index, 0};
}

class Splitter {
 public:
  explicit Splitter(std::vector<Vector3>& points) : points_(points) {}

  std::vector<Element> split(const std::vector<Element>& parents) {
    for (const Element& parent : parents) {
      if (parent.shape == Shape::pyramid) throw InputError("mesh.file", "pyramids cannot be refined");
      parent_ = parent;
      // The parent shrunk towards each of its corners, and then what that leaves in the middle.
      for (int corner = 0; corner < corner_count(parent.shape); ++corner)
        add_child([&](int k) { return halfway(corner, k); });
      if (parent.shape == Shape::triangle || parent.shape == Shape::prism) add_middle_triangles();
      if (parent.shape == Shape::tetrahedron) add_octahedron();
    }
    return std::exchange(children_, {});
  }

 private:
  template <class PointOfCorner>
  void add_child(const PointOfCorner& point_of) {
    Element child = parent_;
    for (int k = 0; k < corner_count(child.shape); ++k) child.corners[k] = point_of(k);
    children_.push_back(child);
  }

  /// One for each layer of a prism.
  void add_middle_triangles() {
    for (int layer = 0; layer < corner_count(parent_.shape); layer += 3)
      add_child([&](int k) { return halfway(layer + (k + 1) % 3, k / 3 * 3 + (k + 2) % 3); });
  }

  /// Four tetrahedra around its shortest diagonal, which keeps them from growing flat.
  void add_octahedron() {
    using Order = std::array<int, 4>;
    const auto diagonal = [&](const Order& order) {
      const int from = halfway(order[0], order[1]);
      const int to = halfway(order[2], order[3]);
      return norm(points_[from] - points_[to]);
    };
    const auto is_shorter = [&](const Order& one, const Order& other) {
      return diagonal(one) < diagonal(other);
    };
    const auto [a, b, c, d] = std::min<Order>({{0, 1, 2, 3}, {0, 2, 3, 1}, {0, 3, 1, 2}}, is_shorter);
    const Order ring{halfway(a, c), halfway(a, d), halfway(b, d), halfway(b, c)};
    for (int i = 0; i < 4; ++i) {
      const Order corners{halfway(a, b), halfway(c, d), ring[i], ring[(i + 1) % 4]};
      add_child([&](int k) { return corners[k]; });
    }
  }

  /// The middle of the smallest edge, face or volume of the parent that holds these two of its corners.
  int halfway(int one, int other) {
    if (one == other) return parent_.corners[one];
    const Corner first = corner_of(parent_.shape, one);
    const Corner second = corner_of(parent_.shape, other);
    std::vector<int> spanned;
    for (int k = 0; k < corner_count(parent_.shape); ++k) {
      const Corner corner = corner_of(parent_.shape, k);
      if ((corner.vertex == first.vertex || corner.vertex == second.vertex) &&
          ((corner.ends ^ first.ends) & (corner.ends ^ second.ends)) == 0)
        spanned.push_back(parent_.corners[k]);
    }
    std::sort(spanned.begin(), spanned.end());
    const auto [found, is_new] = middles_.try_emplace(spanned, static_cast<int>(points_.size()));
    if (is_new) {
      Vector3 sum{};
      for (const int point : spanned) sum = sum + points_[point];
      points_.push_back(1.0 / static_cast<double>(spanned.size()) * sum);
    }
    return found->second;
  }

  std::vector<Vector3>& points_;
  std::map<std::vector<int>, int> middles_;  ///< By the points around them, which neighbours share.
  Element parent_;
  std::vector<Element> children_;
};

}  // namespace

ElementMesh refine_uniformly(const ElementMesh& mesh) {
  ElementMesh fine = mesh;
  Splitter splitter(fine.points);
  fine.cells = splitter.split(mesh.cells);
  for (BoundaryGroup& group : fine.groups) group.facets = splitter.split(group.facets);
  for (BoundaryGroup& entity : fine.entities) entity.facets = splitter.split(entity.facets);
  for (PeriodicLink& link : fine.links) {
    link.originals = splitter.split(link.originals);
    link.copies = splitter.split(link.copies);
  }
  return fine;
}

}  // namespace fermiflux

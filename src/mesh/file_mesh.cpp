#include "file_mesh.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "fermiflux/mesh/point_tree.hpp"

namespace fermiflux {

int FileMesh::face_of(const Element& facet) const {
  const FaceKey key = key_of(facet);
  const auto found = std::lower_bound(keys.begin(), keys.end(), key);
  return found != keys.end() && *found == key ? static_cast<int>(found - keys.begin()) : -1;
}

std::string FileMesh::place_of(const Vector3& point) const {
  const Vector3 given = 1 / problem.mesh_file.value().unit * point;
  return fmt::format("({:.6g})", fmt::join(given.begin(), given.begin() + elements.dimension, ", "));
}

std::string FileMesh::entity_of(int cell) const {
  const Element& element = elements.cells[cell];
  return element.entity == 0 ? fmt::format("element {}", element.tag)
                             : fmt::format("{} {}", entity_kind(elements.dimension), element.entity);
}

void locate_points(const ElementMesh& elements, const std::vector<Vector3>& points,
                   const std::function<void(int, int)>& visit) {
  if (points.empty()) return;
  constexpr double slack = 1e-6;
  const PointTree tree(points);
  for (int cell = 0; cell < static_cast<int>(elements.cells.size()); ++cell) {
    const Bounds box = bounds_of(corners_of(elements.cells[cell], elements.points));
    for (const int point : tree.within(box, slack * norm(box[1] - box[0]))) {
      if (holds(elements.cells[cell], elements.points, points[point], slack)) visit(point, cell);
    }
  }
}

}  // namespace fermiflux

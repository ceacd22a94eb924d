#include <algorithm>
#include <map>
#include <numeric>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/mesh/refinement.hpp"
#include "support/catch.hpp"

namespace fermiflux {
namespace {

using Corners = std::vector<int>;

struct Sample {
  Shape shape;
  std::vector<Vector3> points;
  Corners frame;  ///< The neighbours of corner 0, as right-handed axes.
  std::vector<Corners> faces;
  std::size_t fine_points;
};

const std::vector<Sample> samples{
    {Shape::triangle, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {1, 2}, {{0, 1}, {1, 2}, {2, 0}}, 6},
    {Shape::quadrilateral,
     {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}},
     {1, 3},
     {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
     9},
    {Shape::tetrahedron,
     {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
     {1, 2, 3},
     {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}},
     10},
    {Shape::prism,
     {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
     {1, 2, 3},
     {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
     18},
    {Shape::hexahedron,
     {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
     {1, 3, 4},
     {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
     27}};

/// One element with all its faces in a group. The shear keeps its volume, and makes its diagonals differ.
ElementMesh mesh_of(const Sample& sample, int sheared_axis) {
  ElementMesh mesh{dimension_of(sample.shape), sample.points, {{sample.shape, {}, 7, 42}}, {{3, "all", {}}}};
  for (Vector3& point : mesh.points)
    point[sheared_axis % mesh.dimension] -= 0.5 * point[(sheared_axis + 1) % mesh.dimension];
  std::iota(mesh.cells[0].corners.begin(), mesh.cells[0].corners.end(), 0);
  for (const Corners& face : sample.faces) {
    Element& facet = mesh.groups[0].facets.emplace_back();
    facet.shape = static_cast<Shape>(face.size() - 2);
    std::copy(face.begin(), face.end(), facet.corners.begin());
  }
  return mesh;
}

double frame_volume(const ElementMesh& mesh, const Element& cell, const Corners& frame) {
  std::array<Vector3, 3> axes{{{}, {}, {0, 0, 1}}};
  for (std::size_t i = 0; i < frame.size(); ++i)
    axes[i] = mesh.points[cell.corners[frame[i]]] - mesh.points[cell.corners[0]];
  const auto& [a, b, c] = axes;
  return dot(a, {b[1] * c[2] - b[2] * c[1], b[2] * c[0] - b[0] * c[2], b[0] * c[1] - b[1] * c[0]});
}

Corners sorted_points(const Element& element, Corners corners) {
  for (int& corner : corners) corner = element.corners[corner];
  std::sort(corners.begin(), corners.end());
  return corners;
}

}  // namespace

TEST_CASE("Refined elements have equal shares of their parent, and meet each other and the facets") {
  const Sample& sample = samples[GENERATE(0, 1, 2, 3, 4)];
  const ElementMesh once = refine_uniformly(mesh_of(sample, GENERATE(0, 1, 2)));
  CHECK(once.points.size() == sample.fine_points);

  const ElementMesh twice = refine_uniformly(once);
  const int children = 1 << (2 * twice.dimension);
  REQUIRE(static_cast<int>(twice.cells.size()) == children);
  std::map<Corners, int> sides_of_face;
  for (const Element& cell : twice.cells) {
    CHECK((cell.shape == sample.shape && cell.entity == 7 && cell.tag == 42));
    CHECK(frame_volume(twice, cell, sample.frame) == 1.0 / children);
    for (const Corners& face : sample.faces) ++sides_of_face[sorted_points(cell, face)];
  }
  CHECK(twice.groups[0].name == "all");
  for (const Element& facet : twice.groups[0].facets) {
    Corners all(corner_count(facet.shape));
    std::iota(all.begin(), all.end(), 0);
    ++sides_of_face[sorted_points(facet, all)];
  }
  for (const auto& [face, sides] : sides_of_face) CHECK(sides == 2);
}

TEST_CASE("Pyramids are not refined") {
  const ElementMesh mesh{3, std::vector<Vector3>(5), {{Shape::pyramid, {0, 1, 2, 3, 4}}}, {}};
  CHECK_THROWS_AS(refine_uniformly(mesh), InputError);
}

}  // namespace fermiflux

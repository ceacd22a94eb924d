#include "fermiflux/mesh/element_geometry.hpp"

#include <algorithm>

namespace fermiflux {
namespace {

/// The corners of each face, anticlockwise as seen from outside.
const std::vector<std::vector<int>>& faces_of(Shape shape) {
  static const std::vector<std::vector<std::vector<int>>> tables{
      {},
      {{0, 1}, {1, 2}, {2, 0}},
      {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
      {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}},
      {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
      {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
      {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}};
  return tables[static_cast<int>(shape)];
}

FaceKey sorted_key(const int* corners, std::size_t count) {
  FaceKey key{-1, -1, -1, -1};
  std::copy_n(corners, std::min(count, key.size()), key.begin());
  std::sort(key.begin(), key.end());
  return key;
}

/// A quadrilateral need not be flat. Its area is that of four triangles around its middle.
ElementFace face_through(const std::vector<int>& corners, const std::vector<Vector3>& points) {
  ElementFace face{sorted_key(corners.data(), corners.size())};
  const std::size_t count = corners.size();
  Vector3 middle{};
  for (const int corner : corners) middle = middle + 1.0 / static_cast<double>(count) * points[corner];
  if (count == 2) {
    face.area = cross(points[corners[1]] - points[corners[0]], {0, 0, 1});
    face.centre = middle;
    return face;
  }
  Vector3 moment{};
  double total = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Vector3 from = points[corners[i]] - middle;
    const Vector3 to = points[corners[(i + 1) % count]] - middle;
    const Vector3 area = 0.5 * cross(from, to);
    face.area = face.area + area;
    moment = moment + norm(area) / 3 * (from + to);
    total += norm(area);
  }
  face.centre = total > 0 ? middle + 1 / total * moment : middle;
  return face;
}

}  // namespace

FaceKey key_of(const Element& facet) { return sorted_key(facet.corners.data(), corner_count(facet.shape)); }

ElementGeometry geometry_of(const Element& element, const std::vector<Vector3>& points) {
  const double dimension = dimension_of(element.shape);
  const Vector3 apex = middle_of(element, points);

  // The element is the sum of the cones from the apex to its faces.
  ElementGeometry geometry;
  Vector3 moment{};
  for (std::vector<int> corners : faces_of(element.shape)) {
    for (int& corner : corners) corner = element.corners[corner];
    const ElementFace& face = geometry.faces.emplace_back(face_through(corners, points));
    const double cone = dot(face.area, face.centre - apex) / dimension;
    geometry.volume += cone;
    moment = moment + cone * dimension / (dimension + 1) * (face.centre - apex);
  }
  geometry.centre = geometry.volume != 0 ? apex + 1 / geometry.volume * moment : apex;
  return geometry;
}

Element facet_of(const Element& cell, int face) {
  const std::vector<int>& corners = faces_of(cell.shape)[face];
  Element facet{std::array{Shape::line, Shape::triangle, Shape::quadrilateral}.at(corners.size() - 2)};
  for (std::size_t i = 0; i < corners.size(); ++i) facet.corners[i] = cell.corners[corners[i]];
  return facet;
}

std::vector<Vector3> corners_of(const Element& element, const std::vector<Vector3>& points) {
  std::vector<Vector3> corners(corner_count(element.shape));
  for (std::size_t i = 0; i < corners.size(); ++i) corners[i] = points[element.corners[i]];
  return corners;
}

Vector3 middle_of(const Element& element, const std::vector<Vector3>& points) {
  const int count = corner_count(element.shape);
  Vector3 middle{};
  for (int i = 0; i < count; ++i) middle = middle + 1.0 / count * points[element.corners[i]];
  return middle;
}

bool holds(const Element& cell, const std::vector<Vector3>& points, const Vector3& point, double slack) {
  const Vector3 apex = middle_of(cell, points);
  const Vector3 offset = point - apex;
  const auto is_in_simplex = [&](const Vector3& a, const Vector3& b, const Vector3& c) {
    const Vector3 across = cross(a, b);
    const Vector3 shares =
        1 / dot(across, c) * Vector3{dot(offset, cross(b, c)), dot(offset, cross(c, a)), dot(offset, across)};
    return std::min({shares[0], shares[1], shares[2], 1 - shares[0] - shares[1] - shares[2]}) >= -slack;
  };
  for (const std::vector<int>& face : faces_of(cell.shape)) {
    const auto corner = [&](std::size_t i) { return points[cell.corners[face[i % face.size()]]] - apex; };
    if (face.size() < 4) {
      if (is_in_simplex(corner(0), corner(1), face.size() == 3 ? corner(2) : Vector3{0, 0, 1})) return true;
      continue;
    }
    const Vector3 middle = 0.25 * (corner(0) + corner(1) + corner(2) + corner(3));
    for (std::size_t i = 0; i < 4; ++i) {
      if (is_in_simplex(corner(i), corner(i + 1), middle)) return true;
    }
  }
  return false;
}

Element mirrored(Element element) {
  const Shape shape = element.shape;
  const int base = shape == Shape::triangle || shape == Shape::tetrahedron || shape == Shape::prism ? 3 : 4;
  for (int first = 0; first + base <= corner_count(shape); first += base)
    std::swap(element.corners[first + 1], element.corners[first + base - 1]);
  return element;
}

}  // namespace fermiflux

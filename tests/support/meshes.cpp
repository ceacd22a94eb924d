#include "support/meshes.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "fermiflux/mesh/element_geometry.hpp"
#include "fermiflux/mesh/extent.hpp"

namespace fermiflux::testing {
namespace {

/// Corners 0 to 7 of a grid cell have x in the lowest bit, and 8 is its middle.
std::vector<std::vector<int>> pieces_of(Shape shape, bool other_diagonal) {
  switch (shape) {
    case Shape::triangle:
      if (other_diagonal) return {{0, 1, 2}, {1, 3, 2}};
      return {{0, 1, 3}, {0, 3, 2}};
    case Shape::quadrilateral:
      return {{0, 1, 3, 2}};
    case Shape::tetrahedron:
      return {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}};
    case Shape::pyramid:
      return {{0, 1, 3, 2, 8}, {4, 6, 7, 5, 8}, {0, 4, 5, 1, 8},
              {2, 3, 7, 6, 8}, {0, 2, 6, 4, 8}, {1, 5, 7, 3, 8}};
    case Shape::prism:
      return {{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}};
    default:
      return {{0, 1, 3, 2, 4, 5, 7, 6}};
  }
}

/// Gives each face that lies in a side of the unit square or cube to that side's group.
void group_sides(ElementMesh& mesh) {
  for (int side = 0; side < 2 * mesh.dimension; ++side) mesh.groups.push_back({side + 1, "", {}});
  for (const Element& cell : mesh.cells) {
    for (int face = 0; face < face_count(cell.shape); ++face) {
      const Element facet = facet_of(cell, face);
      const Vector3 middle = middle_of(facet, mesh.points);
      for (int side = 0; side < 2 * mesh.dimension; ++side) {
        if (std::abs(middle[side / 2] - side % 2) < 1e-9) mesh.groups[side].facets.push_back(facet);
      }
    }
  }
}

}  // namespace

Mapping brick(const Vector3& size, double turn, double thermal) {
  return [=](const Vector3& at) {
    const double x = size[0] * at[0] * std::cos(turn) - size[1] * at[1] * std::sin(turn);
    const double y = size[0] * at[0] * std::sin(turn) + size[1] * at[1] * std::cos(turn);
    const double z = size[2] * at[2];
    return Vector3{x, y * std::cos(thermal) - z * std::sin(thermal),
                   y * std::sin(thermal) + z * std::cos(thermal)};
  };
}

Case on_grid(const Material& material, const std::vector<int>& counts, const std::vector<Shape>& shapes,
             const Mapping& mapping, double jitter) {
  ElementMesh mesh;
  mesh.dimension = static_cast<int>(counts.size());
  const std::array<int, 4> strides{
      1, counts[0] + 1, (counts[0] + 1) * (counts[1] + 1),
      (counts[0] + 1) * (counts[1] + 1) * (mesh.dimension == 3 ? counts[2] + 1 : 1)};
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same mesh every time.
  std::vector<int> origins;
  for (int point = 0; point < strides[3]; ++point) {
    Vector3& at = mesh.points.emplace_back();
    bool starts_cell = true;
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      const int index = point % strides[axis + 1] / strides[axis];
      const double shift = jitter * (static_cast<double>(random() % 2001) / 1000 - 1);
      at[axis] = (index + (index % counts[axis] == 0 ? 0 : shift)) / counts[axis];
      starts_cell = starts_cell && index < counts[axis];
    }
    if (starts_cell) origins.push_back(point);
  }

  for (std::size_t k = 0; k < origins.size(); ++k) {
    std::array<int, 9> corners{};
    for (int c = 0; c < 8; ++c) corners[c] = origins[k] + c % 2 + c / 2 % 2 * strides[1] + c / 4 * strides[2];
    const Shape shape = shapes[k % shapes.size()];
    corners[8] = static_cast<int>(mesh.points.size());
    if (shape == Shape::pyramid)
      mesh.points.push_back(0.5 * (mesh.points[corners[0]] + mesh.points[corners[7]]));
    for (const std::vector<int>& piece : pieces_of(shape, random() % 2 == 0)) {
      Element cell{shape, {}, 1, static_cast<std::int64_t>(mesh.cells.size()) + 1};
      std::transform(piece.begin(), piece.end(), cell.corners.begin(), [&](int c) { return corners[c]; });
      mesh.cells.push_back(cell);
    }
  }
  group_sides(mesh);

  Case problem;
  problem.material = material;
  problem.mesh.dimension = mesh.dimension;
  std::transform(mesh.points.begin(), mesh.points.end(), mesh.points.begin(), mapping);
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const auto [low, high] =
        std::minmax_element(mesh.points.begin(), mesh.points.end(),
                            [axis](const Vector3& a, const Vector3& b) { return a[axis] < b[axis]; });
    problem.mesh.size[axis] = (*high)[axis] - (*low)[axis];
  }
  problem.mesh_file = {"grid.msh", 1, std::make_shared<ElementMesh>(std::move(mesh))};
  return problem;
}

Contact& add_contact(Case& problem, const std::string& name,
                     const std::function<bool(const Vector3&)>& holds) {
  ElementMesh mesh = *problem.mesh_file.value().elements;
  BoundaryGroup group{static_cast<int>(mesh.groups.size()) + 1, name, {}};
  for (int side = 0; side < 2 * mesh.dimension; ++side) {
    for (const Element& facet : mesh.groups[side].facets) {
      const int count = corner_count(facet.shape);
      Vector3 middle{};
      for (int c = 0; c < count; ++c) middle = middle + 1.0 / count * mesh.points[facet.corners[c]];
      if (holds(middle)) group.facets.push_back(facet);
    }
  }
  Contact& contact = problem.contacts.emplace_back();
  contact.name = name;
  contact.placement.groups = {static_cast<int>(mesh.groups.size())};
  mesh.groups.push_back(group);
  problem.mesh_file.value().elements = std::make_shared<ElementMesh>(std::move(mesh));
  return contact;
}

Case edited(Case problem, const std::function<void(ElementMesh&)>& edit) {
  ElementMesh mesh = *problem.mesh_file.value().elements;
  edit(mesh);
  problem.mesh_file.value().elements = std::make_shared<ElementMesh>(mesh);
  return problem;
}

Case with_block(const Case& problem, const Case& block) {
  return edited(problem, [&](ElementMesh& mesh) {
    const ElementMesh& other = *block.mesh_file.value().elements;
    const auto append = [&](const std::vector<Element>& elements, std::vector<Element>& list) {
      for (Element element : elements) {
        for (int& corner : element.corners) corner += static_cast<int>(mesh.points.size());
        element.entity = 2;
        list.push_back(element);
      }
    };
    append(other.cells, mesh.cells);
    for (const BoundaryGroup& group : other.groups) {
      mesh.groups.push_back({static_cast<int>(mesh.groups.size()) + 1, "", {}});
      append(group.facets, mesh.groups.back().facets);
    }
    mesh.points.insert(mesh.points.end(), other.points.begin(), other.points.end());
  });
}

std::string verdict_on(const Case& problem) {
  try {
    const std::vector<Warning> warnings = measure_extent(problem).warnings;
    return warnings.empty() ? "" : "warned: " + warnings.front().message;
  } catch (const InputError& error) {
    return std::string("refused: ") + error.what();
  }
}

}  // namespace fermiflux::testing

// The faces, volume and centroid of a single element.
#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/element_mesh.hpp"

namespace fermiflux {

/// The points of a face in ascending order, with -1 for those that it lacks.
using FaceKey = std::array<int, 4>;

FaceKey key_of(const Element& facet);

struct ElementFace {
  FaceKey key{};
  Vector3 area{};  ///< Outwards, if the element's volume is positive.
  Vector3 centre{};
};

struct ElementGeometry {
  double volume = 0;  ///< Negative for the mirror image of Gmsh's order.
  Vector3 centre{};
  std::vector<ElementFace> faces;
};

ElementGeometry geometry_of(const Element& element, const std::vector<Vector3>& points);

/// One of the faces of a cell, in the order of ElementGeometry::faces.
Element facet_of(const Element& cell, int face);

std::vector<Vector3> corners_of(const Element& element, const std::vector<Vector3>& points);

/// The mean of the corners.
Vector3 middle_of(const Element& element, const std::vector<Vector3>& points);

/// Whether a point lies in the cell, or would if the cell grew by the share `slack`. Cells that share a face
/// neither overlap nor leave a gap, even if that face is not flat.
bool holds(const Element& cell, const std::vector<Vector3>& points, const Vector3& point, double slack);

/// The same element in the other orientation.
Element mirrored(Element element);

}  // namespace fermiflux

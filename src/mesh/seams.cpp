// Parts of a drawing that meet without sharing faces would get a wall that nobody drew. Their nodes need not
// match, so we look for other cells at points just outside each boundary face.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "file_mesh.hpp"

namespace fermiflux {
namespace {

constexpr const char* how_to_join = "Gmsh's BooleanFragments or Coherence";

void refuse_overlaps(const FileMesh& file) {
  std::set<int> rim;
  for (const Face& face : file.mesh.faces) {
    if (face.cells[1] == no_cell) rim.insert(face.cells[0]);
  }
  const std::vector<int> cells(rim.begin(), rim.end());
  std::vector<Vector3> centres(cells.size());
  std::transform(cells.begin(), cells.end(), centres.begin(), [&](int c) { return file.mesh.centres[c]; });
  locate_points(file.elements, centres, [&](int point, int cell) {
    if (cell == cells[point]) return;
    throw InputError("mesh.file",
                     fmt::format("{} overlaps {} at {}, and they share no faces there. Join them with {}, or "
                                 "delete the one that is no part of the device, or give it no physical group",
                                 file.entity_of(cells[point]), file.entity_of(cell),
                                 file.place_of(centres[point]), how_to_join));
  });
}

/// The nodes of the boundary that lie on a cell without being its corner.
std::set<int> loose_nodes(const FileMesh& file) {
  std::set<int> outer;
  for (std::size_t face = 0; face < file.keys.size(); ++face) {
    if (file.mesh.faces[face].cells[1] == no_cell)
      outer.insert(file.keys[face].begin(), file.keys[face].end());
  }
  const std::vector<int> nodes(outer.lower_bound(0), outer.end());
  std::vector<Vector3> points(nodes.size());
  std::transform(nodes.begin(), nodes.end(), points.begin(), [&](int n) { return file.mesh.points[n]; });
  std::set<int> loose;
  locate_points(file.elements, points, [&](int point, int cell) {
    const Element& element = file.elements.cells[cell];
    const int* corners = element.corners.data();
    if (std::count(corners, corners + corner_count(element.shape), nodes[point]) == 0)
      loose.insert(nodes[point]);
  });
  return loose;
}

/// Just outside the middle of a boundary face, and near each of its corners.
std::vector<Vector3> points_beyond(const FileMesh& file, int index, const std::set<int>& loose) {
  const Face& face = file.mesh.faces[index];
  std::vector<Vector3> corners;
  Vector3 middle{};
  bool is_loose = false;
  for (const int node : file.keys[index]) {
    if (node >= 0) middle = middle + corners.emplace_back(file.mesh.points[node]);
    is_loose = is_loose || loose.count(node) > 0;
  }
  middle = 1.0 / static_cast<double>(corners.size()) * middle;
  const double radius = norm(corners[0] - middle);
  const Vector3 outside = middle + 2e-4 * std::min(radius, dot(face.offsets[0], face.normal)) * face.normal;
  std::vector<Vector3> points{outside};
  for (const Vector3& corner : corners) points.push_back(outside + 0.9 * (corner - middle));
  // Two polygons that stand for one curve meet at some nodes, and leave slivers between those.
  if (is_loose) points.push_back(middle + 0.3 * radius * face.normal);
  return points;
}

/// For each boundary face that lies against a cell, that cell. A slit with a name on either side is meant.
std::map<int, int> touching_faces(const FileMesh& file) {
  const Mesh& mesh = file.mesh;
  const std::set<int> loose = loose_nodes(file);
  std::vector<Vector3> points;
  std::vector<int> faces;
  for (int index = 0; index < static_cast<int>(mesh.faces.size()); ++index) {
    const Face& face = mesh.faces[index];
    if (face.cells[1] != no_cell || face.boundary >= 0) continue;
    for (const Vector3& point : points_beyond(file, index, loose)) {
      points.push_back(point);
      for (int axis = 0; axis < mesh.dimension; ++axis) {
        if (mesh.periods[axis] > 0 && std::abs(face.normal[axis]) > 0.5)
          points.emplace_back(point)[axis] -= std::copysign(mesh.periods[axis], face.normal[axis]);
      }
    }
    faces.resize(points.size(), index);
  }
  std::map<int, int> touching;
  std::set<int> meant;
  locate_points(file.elements, points, [&](int point, int cell) {
    const Face& face = mesh.faces[faces[point]];
    if (cell != face.cells[0]) touching.try_emplace(faces[point], cell);
    for (const FaceSide& side : mesh.sides_of(cell)) {
      const Face& other = mesh.faces[side.face];
      if (other.boundary >= 0 && dot(other.normal, face.normal) < -0.5) meant.insert(faces[point]);
    }
  });
  for (const int face : meant) touching.erase(face);
  return touching;
}

}  // namespace

void check_seams(FileMesh& file, const std::vector<int>& pieces) {
  refuse_overlaps(file);
  const std::map<int, int> touching = touching_faces(file);
  const auto describe = [&](int index, int other) {
    const Face& face = file.mesh.faces[index];
    const std::string name = file.entity_of(face.cells[0]);
    return fmt::format(
        "{} touches {} at {} without sharing its nodes, which puts a wall between them ({} such faces in "
        "all). Join them with {}{}. If a slit is meant, put its faces in a physical group, and name that "
        "with "
        "`on` in a wall",
        name, file.entity_of(other) == name ? "itself" : file.entity_of(other),
        file.place_of(file.mesh.centres[face.cells[0]] + face.offsets[0]), touching.size(), how_to_join,
        file.mesh.periods == Vector3{} ? "" : ", or with Periodic at the ends of a period");
  };
  for (const auto& [face, other] : touching) {
    if (pieces[file.mesh.faces[face].cells[0]] != pieces[other])
      throw InputError("mesh.file", "the mesh falls into pieces: " + describe(face, other));
  }
  if (!touching.empty())
    file.warnings.push_back({"mesh.file", describe(touching.begin()->first, touching.begin()->second)});
}

}  // namespace fermiflux

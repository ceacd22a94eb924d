#include "fermiflux/mesh/unstructured.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <string>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/mesh/element_geometry.hpp"
#include "fermiflux/mesh/fitted_slopes.hpp"

namespace fermiflux {
namespace {

struct HalfFace {
  ElementFace face;
  int cell;
};

std::string group_name(const BoundaryGroup& group) {
  return group.name.empty() ? std::to_string(group.number) : fmt::format("\"{}\"", group.name);
}

class MeshBuilder {
 public:
  explicit MeshBuilder(const MeshFile& file) : file_(file), elements_(*file.elements) {
    mesh_.dimension = elements_.dimension;
    mesh_.is_box = false;
    mesh_.points = elements_.points;
    for (const Element& element : elements_.cells) add_cell(element);
    join_faces();
    mesh_.link_cells_to_faces();
    require_one_piece();
    for (int cell = 0; cell < mesh_.cell_count(); ++cell)
      mesh_.slope_rings.push_back(choose_slope_rings(mesh_, cell));
  }

  Mesh finish(const Case& problem) {
    for (const Contact& contact : problem.contacts) claim("contact." + contact.name, contact.placement);
    for (const Wall& wall : problem.walls) claim("wall." + wall.name, wall.placement);
    give_away_the_rest();
    return std::move(mesh_);
  }

 private:
  [[noreturn]] void fail(const std::string& key, const std::string& message) const {
    std::vector<std::string> names;
    std::transform(elements_.groups.begin(), elements_.groups.end(), std::back_inserter(names), group_name);
    throw InputError(key, names.empty() ? message + ". The mesh has no groups on its boundary"
                                        : fmt::format("{}. The groups on the mesh's boundary are {}", message,
                                                      fmt::join(names, ", ")));
  }

  /// In the units of the file.
  [[nodiscard]] std::string place_of(const Vector3& point) const {
    const Vector3 given = 1 / file_.unit * point;
    return fmt::format("({:.6g})", fmt::join(given.begin(), given.begin() + mesh_.dimension, ", "));
  }

  [[noreturn]] void fail_element(int cell, const std::string& fault) const {
    fail("mesh.file", fmt::format("element {} at {} {}; mesh the drawing again", elements_.cells[cell].tag,
                                  place_of(mesh_.centres[cell]), fault));
  }

  void add_cell(Element element) {
    const int cell = mesh_.cell_count();
    ElementGeometry geometry = geometry_of(element, elements_.points);
    const bool is_mirrored = geometry.volume < 0;
    if (is_mirrored) {
      element = mirrored(element);
      geometry = geometry_of(element, elements_.points);
    }
    mesh_.centres.push_back(geometry.centre);
    mesh_.volumes.push_back(geometry.volume);
    mesh_.shapes.push_back(element.shape);
    mesh_.cell_points.insert(mesh_.cell_points.end(), element.corners.begin(),
                             element.corners.begin() + corner_count(element.shape));

    double size = 0;
    for (const ElementFace& face : geometry.faces) size = std::max(size, norm(face.centre - geometry.centre));
    for (const ElementFace& face : geometry.faces) {
      if (!(dot(face.area, face.centre - geometry.centre) > 1e-9 * size * norm(face.area)))
        fail_element(cell, "is flat, or inverted at a corner");
      halves_.push_back({face, cell});
    }
    // Gmsh orients each surface or volume as a whole.
    const auto [first, is_new] = orientations_.try_emplace(element.entity, is_mirrored, element.tag);
    if (first->second.first != is_mirrored)
      fail_element(cell, fmt::format("is inverted against element {}", first->second.second));
  }

  void join_faces() {
    std::stable_sort(halves_.begin(), halves_.end(),
                     [](const HalfFace& a, const HalfFace& b) { return a.face.key < b.face.key; });
    for (auto half = halves_.begin(); half != halves_.end();) {
      const auto& [key, area, centre] = half->face;
      const auto end = std::find_if(half, halves_.end(),
                                    [&](const HalfFace& other) { return other.face.key != half->face.key; });
      Face face{
          {half->cell, no_cell}, -1, norm(area), 1 / norm(area) * area, {centre - mesh_.centres[half->cell]}};
      if (end - half > 1) {
        const HalfFace& other = *(end - 1);
        if (end - half > 2 || dot(other.face.area, area) > 0) {
          fail_element(other.cell,
                       fmt::format("is inverted, or overlaps element {}", elements_.cells[half->cell].tag));
        }
        face.cells[1] = other.cell;
        face.offsets[1] = centre - mesh_.centres[other.cell];
      }
      mesh_.faces.push_back(face);
      keys_.push_back(key);
      half = end;
    }
    halves_ = {};
  }

  /// Surfaces that merely touch would otherwise be parted by a wall that nobody drew.
  void require_one_piece() const {
    std::vector<bool> reached(mesh_.cell_count());
    reached[0] = true;
    for (std::vector<int> front{0}; !front.empty();) {
      const int cell = front.back();
      front.pop_back();
      for (const FaceSide& side : mesh_.sides_of(cell)) {
        const int other = mesh_.beyond(side);
        if (other == no_cell || reached[other]) continue;
        reached[other] = true;
        front.push_back(other);
      }
    }
    const auto apart = std::find(reached.begin(), reached.end(), false);
    if (apart == reached.end()) return;
    fail("mesh.file",
         fmt::format("the mesh falls into pieces: no path leads from {} to {}. Parts that touch "
                     "must share their nodes, as after Gmsh's Coherence or BooleanFragments",
                     place_of(mesh_.centres[0]), place_of(mesh_.centres[apart - reached.begin()])));
  }

  void claim(const std::string& key, const Placement& placement) {
    const auto boundary = static_cast<int>(claimants_.size());
    claimants_.push_back(key);
    if (placement.takes_the_rest()) remainder_ = boundary;
    for (const int index : placement.groups) {
      const BoundaryGroup& group = elements_.groups[index];
      if (group.facets.empty())
        fail(key + ".on", fmt::format("the group {} has no elements", group_name(group)));
      for (const Element& facet : group.facets) {
        Face& face = boundary_face(key, group, facet);
        if (face.boundary >= 0 && face.boundary != boundary) {
          fail(key + ".on", fmt::format("overlaps {} at {}; a face belongs to one contact or wall",
                                        claimants_[face.boundary], place_of(mesh_.points[facet.corners[0]])));
        }
        face.boundary = boundary;
      }
    }
  }

  Face& boundary_face(const std::string& key, const BoundaryGroup& group, const Element& facet) {
    const auto found = std::lower_bound(keys_.begin(), keys_.end(), key_of(facet));
    const bool is_face = found != keys_.end() && *found == key_of(facet);
    if (!is_face || mesh_.faces[found - keys_.begin()].cells[1] != no_cell) {
      fail(key + ".on",
           fmt::format("the group {} lies {} the mesh at {}, and not on its boundary", group_name(group),
                       is_face ? "inside" : "off", place_of(mesh_.points[facet.corners[0]])));
    }
    return mesh_.faces[found - keys_.begin()];
  }

  void give_away_the_rest() {
    for (Face& face : mesh_.faces) {
      if (face.cells[1] != no_cell || face.boundary >= 0) continue;
      if (remainder_ < 0) {
        fail("mesh.file", fmt::format("the boundary at {} belongs to no contact or wall; add a [wall.NAME] "
                                      "without `on` to take all that is left",
                                      place_of(mesh_.centres[face.cells[0]] + face.offsets[0])));
      }
      face.boundary = remainder_;
    }
  }

  const MeshFile& file_;
  const ElementMesh& elements_;
  Mesh mesh_;
  std::vector<HalfFace> halves_;
  std::vector<FaceKey> keys_;  ///< Of each face, and so in ascending order.
  /// For each entity, whether its first element is mirrored, and that element's tag.
  std::map<int, std::pair<bool, std::int64_t>> orientations_;
  std::vector<std::string> claimants_;
  int remainder_ = -1;
};

}  // namespace

Mesh make_unstructured_mesh(const Case& problem) {
  return MeshBuilder(problem.mesh_file.value()).finish(problem);
}

}  // namespace fermiflux

// From $Periodic to pairs of boundary facets. Gmsh saves no facets for a side without a group, and no pairs
// of nodes for a structured surface, so facets are taken from the cells and matched by their places.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <utility>

#include "contents.hpp"
#include "fermiflux/mesh/element_geometry.hpp"

namespace fermiflux::input::gmsh {
namespace {

struct OuterFacet {
  Element facet;
  Vector3 middle;
  Vector3 area;  ///< Outwards.
};

std::vector<OuterFacet> outer_facets(const ElementMesh& mesh) {
  std::map<FaceKey, OuterFacet> unshared;
  for (const Element& cell : mesh.cells) {
    const ElementGeometry geometry = geometry_of(cell, mesh.points);
    for (int i = 0; i < static_cast<int>(geometry.faces.size()); ++i) {
      const ElementFace& face = geometry.faces[i];
      if (unshared.erase(face.key) > 0) continue;
      const Element facet = facet_of(cell, i);
      unshared[face.key] = {facet, middle_of(facet, mesh.points),
                            std::copysign(1.0, geometry.volume) * face.area};
    }
  }
  std::vector<OuterFacet> facets;
  facets.reserve(unshared.size());
  for (const auto& [key, facet] : unshared) facets.push_back(facet);
  return facets;
}

class Linker {
 public:
  Linker(const Contents& contents, const std::vector<int>& point_of_node, double unit, ElementMesh& mesh)
      : contents_(contents),
        point_of_node_(point_of_node),
        unit_(unit),
        mesh_(mesh),
        outer_(outer_facets(mesh)) {
    for (const TaggedElement& element : contents.elements) {
      if (dimension_of(element.shape) != mesh.dimension - 1) continue;
      std::for_each_n(element.nodes.begin(), corner_count(element.shape),
                      [&](std::int64_t tag) { points_of_entity_[element.entity].insert(point_of(tag)); });
    }
  }

  void add(const TaggedLink& tagged) {
    std::array<std::set<int>, 2> points{points_of_entity_[tagged.copy], points_of_entity_[tagged.original]};
    std::vector<Vector3> shifts;
    for (const auto& [copy_tag, original_tag] : tagged.nodes) {
      const int copy = *points[0].insert(point_of(copy_tag)).first;
      const int original = *points[1].insert(point_of(original_tag)).first;
      if (copy != no_point && original != no_point)
        shifts.push_back(mesh_.points[copy] - mesh_.points[original]);
    }
    std::vector<OuterFacet> copies = side(tagged.copy, points[0]);
    std::vector<OuterFacet> originals = side(tagged.original, points[1]);

    PeriodicLink link{
        fmt::format("{}s {} and {}", entity_kind(tagged.dimension), tagged.copy, tagged.original)};
    // The nodes come first, as Mesh.ScalingFactor does not scale the transform.
    const Vector3 shift = shifts.empty() ? unit_ * tagged.translation : shifts.front();
    const double tolerance = period_tolerance * norm(shift);
    const auto differs = [&](const Vector3& other) { return norm(other - shift) > tolerance; };
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      if (std::abs(shift[axis]) > link.period) link.axis = axis, link.period = std::abs(shift[axis]);
    }
    Vector3 straight{};
    straight[link.axis] = shift[link.axis];
    if (tagged.turns || std::any_of(shifts.begin(), shifts.end(), differs)) {
      link.fault = "by a rotation or a reflection";
    } else if (differs(straight)) {
      const Vector3 given = 1 / unit_ * shift;
      link.fault = fmt::format("by the slanted translation ({:.6g})",
                               fmt::join(given.begin(), given.begin() + mesh_.dimension, ", "));
    } else {
      match(link, straight, copies, originals);
      link.fault = "although their faces do not match";
    }
    for (const OuterFacet& copy : copies) link.copies.push_back(copy.facet);
    for (const OuterFacet& original : originals) link.originals.push_back(original.facet);
    if (!copies.empty() && !originals.empty()) mesh_.links.push_back(link);
  }

  /// The sides of a period enclose cells, and not a gap.
  void mark_gaps() {
    for (PeriodicLink& link : mesh_.links) {
      if (link.fault.empty() && swept_[link.axis] <= 0) link.fault = "across a gap";
    }
  }

 private:
  [[nodiscard]] int point_of(std::int64_t tag) const {
    const int node = find_node(contents_.nodes, tag);
    return node < 0 ? no_point : point_of_node_[node];
  }

  /// The outer facets between these points, or if there are none, those in the box around the entity.
  [[nodiscard]] std::vector<OuterFacet> side(int entity, const std::set<int>& points) const {
    const auto box = contents_.bounds_of_entity.find({mesh_.dimension - 1, entity});
    const auto belongs = [&](int point) {
      if (!points.empty() || box == contents_.bounds_of_entity.end()) return points.count(point) > 0;
      const auto& [low, high] = box->second;
      double outside = 0;
      for (int axis = 0; axis < mesh_.dimension; ++axis) {
        const double at = mesh_.points[point][axis] / unit_;
        outside = std::max({outside, low[axis] - at, at - high[axis]});
      }
      return outside <= period_tolerance * norm(high - low);
    };
    std::vector<OuterFacet> found;
    std::copy_if(outer_.begin(), outer_.end(), std::back_inserter(found), [&](const OuterFacet& outer) {
      return std::all_of(outer.facet.corners.begin(),
                         outer.facet.corners.begin() + corner_count(outer.facet.shape), belongs);
    });
    return found;
  }

  /// Gives the copy's corners the order of the original's, if it has the same ones.
  bool align(Element& copy, const Element& original, const Vector3& shift) const {
    if (copy.shape != original.shape) return false;
    int* const last = copy.corners.data() + corner_count(copy.shape);
    for (int i = 0; i < corner_count(copy.shape); ++i) {
      int* const partner = std::find_if(&copy.corners[i], last, [&](int point) {
        return norm(mesh_.points[point] - mesh_.points[original.corners[i]] - shift) <=
               period_tolerance * norm(shift);
      });
      if (partner == last) return false;
      std::swap(copy.corners[i], *partner);
    }
    return true;
  }

  /// Links the facets that match, and leaves the others in the lists.
  void match(PeriodicLink link, const Vector3& shift, std::vector<OuterFacet>& copies,
             std::vector<OuterFacet>& originals) {
    std::vector<Vector3> images(originals.size());
    for (std::size_t i = 0; i < images.size(); ++i) images[i] = originals[i].middle + shift;
    const PointTree tree(images);
    std::vector<bool> is_taken(originals.size());
    std::vector<OuterFacet> left;
    for (OuterFacet copy : copies) {
      const std::vector<int> near = tree.within({copy.middle, copy.middle}, period_tolerance * link.period);
      if (near.empty() || is_taken[near[0]] || !align(copy.facet, originals[near[0]].facet, shift)) {
        left.push_back(copy);
        continue;
      }
      is_taken[near[0]] = true;
      // Sides that face the same way, like those of two holes, were paired only to be meshed alike.
      if (link.period == 0 || dot(copy.area, originals[near[0]].area) > 0) continue;
      swept_[link.axis] += dot(copy.area, shift);
      link.copies.push_back(copy.facet);
      link.originals.push_back(originals[near[0]].facet);
    }
    if (!link.copies.empty()) mesh_.links.push_back(link);
    copies = std::exchange(left, {});
    for (std::size_t i = 0; i < originals.size(); ++i) {
      if (!is_taken[i]) left.push_back(originals[i]);
    }
    originals = left;
  }

  const Contents& contents_;
  const std::vector<int>& point_of_node_;
  double unit_;
  ElementMesh& mesh_;
  std::vector<OuterFacet> outer_;
  std::map<int, std::set<int>> points_of_entity_;
  Vector3 swept_{};  ///< The volume between the paired sides, for each axis.
};

}  // namespace

void collect_links(const Contents& contents, const std::vector<int>& point_of_node, double unit,
                   ElementMesh& mesh) {
  if (contents.links.empty()) return;
  Linker linker(contents, point_of_node, unit, mesh);
  for (const TaggedLink& link : contents.links) {
    if (link.dimension == mesh.dimension - 1) linker.add(link);
  }
  linker.mark_gaps();
}

}  // namespace fermiflux::input::gmsh

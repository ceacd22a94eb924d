// What the sections of a mesh file hold, before the tags in them are resolved.
#pragma once

#include <map>
#include <optional>
#include <utility>

#include "fermiflux/io/input/gmsh.hpp"
#include "fermiflux/mesh/point_tree.hpp"

namespace fermiflux::input::gmsh {

using DimensionAndTag = std::pair<int, int>;

struct Node {
  std::int64_t tag = 0;
  Vector3 position{};
};

struct TaggedElement {
  Shape shape = Shape::line;
  int entity = 0;
  int group = 0;  ///< Format 2.2 names one for each element, or 0. Format 4.1 gives them to entities.
  std::int64_t tag = 0;
  std::array<std::int64_t, 8> nodes{};
};

/// An entry of $Periodic: one entity is a copy of another.
struct TaggedLink {
  int dimension = 0;
  int copy = 0;
  int original = 0;
  Vector3 translation{};                           ///< Zero if the file gives no transform.
  bool turns = false;                              ///< The transform is more than a translation.
  std::vector<std::array<std::int64_t, 2>> nodes;  ///< Of the copy and of the original. May be empty.
};

struct Contents {
  std::map<DimensionAndTag, std::string> group_names;  ///< Of every group, even if it has no name.
  std::map<DimensionAndTag, std::vector<int>> groups_of_entity;
  std::map<DimensionAndTag, Bounds> bounds_of_entity;
  std::vector<TaggedLink> links;
  std::vector<Node> nodes;
  std::vector<TaggedElement> elements;  ///< Without points.
};

inline constexpr int no_point = -1;

/// The index of a tag among the sorted nodes, or -1.
int find_node(const std::vector<Node>& nodes, std::int64_t tag);

/// Pairs the facets of periodic sides. `point_of_node` leads from the sorted nodes to the mesh's points.
void collect_links(const Contents& contents, const std::vector<int>& point_of_node, double unit,
                   ElementMesh& mesh);

// These throw InputError with the cause alone.

class Scanner;
void read_periodic(Scanner& in, int version, std::vector<TaggedLink>& links);

/// What was read before a fault stays in `contents`.
void read_sections(std::string_view bytes, Contents& contents);
ElementMesh assemble(Contents& contents, double unit);

/// A warning if some of the cells are in a physical group and others are not. The nodes must be sorted.
std::optional<std::string> ungrouped_cells(const Contents& contents, int dimension);

}  // namespace fermiflux::input::gmsh

// What the sections of a mesh file hold, before the tags in them are resolved.
#pragma once

#include <map>
#include <optional>
#include <utility>

#include "fermiflux/io/input/gmsh.hpp"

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

struct Contents {
  std::map<DimensionAndTag, std::string> group_names;  ///< Of every group, even if it has no name.
  std::map<DimensionAndTag, std::vector<int>> groups_of_entity;
  std::vector<Node> nodes;
  std::vector<TaggedElement> elements;  ///< Without points.
};

// Both throw InputError with the cause alone.

/// What was read before a fault stays in `contents`.
void read_sections(std::string_view bytes, Contents& contents);
ElementMesh assemble(Contents& contents, double unit);

/// A warning if some of the cells are in a physical group and others are not. The nodes must be sorted.
std::optional<std::string> ungrouped_cells(const Contents& contents, int dimension);

}  // namespace fermiflux::input::gmsh

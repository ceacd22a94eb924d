// Gmsh's mesh files: formats 2.0 to 2.2 and 4.1, text and binary.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fermiflux/core/element_mesh.hpp"

namespace fermiflux::input {

struct PhysicalGroup {
  int dimension = 0;
  int number = 0;
  std::string name;  ///< May be empty.
};

struct GmshMesh {
  ElementMesh elements;
  std::vector<PhysicalGroup> groups;  ///< Of every dimension, for messages.
  std::optional<std::string> warning{};
};

/// `unit` is the file's unit of length in metres. Throws InputError with an empty key and the name in the
/// message. Memory grows with what the file holds, not with the counts that it states.
GmshMesh read_gmsh(std::string_view bytes, const std::string& name, double unit);

/// "Physical Curve" for dimension 1, as a .geo file spells it.
std::string group_keyword(int dimension);

/// A sentence that lists the groups.
std::string list_groups(const std::vector<PhysicalGroup>& groups);

/// The lowest and the highest corner of the box around the cells.
std::array<Vector3, 2> bounds_of(const ElementMesh& mesh);

}  // namespace fermiflux::input

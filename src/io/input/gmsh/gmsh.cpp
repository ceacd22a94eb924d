#include "fermiflux/io/input/gmsh.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "contents.hpp"
#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/text_file.hpp"

namespace fermiflux::input {
namespace {

void require_mesh_file(std::string_view bytes, const std::string& name) {
  const std::size_t start = bytes.find_first_not_of(" \t\r\n");
  if (start == std::string_view::npos) throw InputError("", name + ": the file is empty");
  if (bytes[start] == '$') return;
  const std::string_view head = bytes.substr(0, 10000);
  const auto holds = [&](std::string_view part) { return head.find(part) != std::string_view::npos; };
  if (std::filesystem::path(lower_case(name)).extension() == ".geo" || holds("Point(") ||
      holds("SetFactory")) {
    throw InputError("", name +
                             ": this is a Gmsh geometry (.geo), not a mesh; make the .msh file from it "
                             "with gmsh -2 or gmsh -3, and name that");
  }
  throw InputError("", name + ": this is not a Gmsh mesh, which starts with $MeshFormat");
}

std::vector<PhysicalGroup> groups_in(const gmsh::Contents& contents) {
  std::vector<PhysicalGroup> groups;
  for (const auto& [key, name] : contents.group_names) groups.push_back({key.first, key.second, name});
  return groups;
}

}  // namespace

GmshMesh read_gmsh(std::string_view bytes, const std::string& name, double unit) {
  std::string decoded;
  if (bytes.substr(0, 2) == "\xFF\xFE" || bytes.substr(0, 2) == "\xFE\xFF") {
    decoded = decode_text(bytes, name);
    bytes = decoded;
  }
  consume(bytes, "\xEF\xBB\xBF");
  require_mesh_file(bytes, name);
  gmsh::Contents contents;
  try {
    gmsh::read_sections(bytes, contents);
    GmshMesh mesh{gmsh::assemble(contents, unit), groups_in(contents)};
    mesh.warning = gmsh::ungrouped_cells(contents, mesh.elements.dimension);
    return mesh;
  } catch (const InputError& error) {
    const std::string found = contents.group_names.empty() ? "" : ". " + list_groups(groups_in(contents));
    throw InputError("", fmt::format("{}: {}{}", name, error.what(), found));
  }
}

std::string group_keyword(int dimension) {
  return std::string("Physical ") + std::array{"Point", "Curve", "Surface", "Volume"}.at(dimension);
}

std::string list_groups(const std::vector<PhysicalGroup>& groups) {
  if (groups.empty()) return "The mesh has no physical groups";
  constexpr std::size_t most_listed = 100;
  std::string text = "The groups found are";
  for (std::size_t i = 0; i < std::min(groups.size(), most_listed); ++i) {
    const PhysicalGroup& group = groups[i];
    if (i == 0 || group.dimension != groups[i - 1].dimension) {
      text += (i == 0 ? " " : "; ") + group_keyword(group.dimension);
    } else {
      text += ",";
    }
    text += group.name.empty() ? fmt::format(" {}", group.number)
                               : fmt::format(" \"{}\" ({})", abridged(group.name), group.number);
  }
  return groups.size() > most_listed ? fmt::format("{} and {} more", text, groups.size() - most_listed)
                                     : text;
}

std::array<Vector3, 2> bounds_of(const ElementMesh& mesh) {
  Vector3 low{infinity, infinity, infinity};
  Vector3 high = -1 * low;
  for (const Element& cell : mesh.cells) {
    for (int corner = 0; corner < corner_count(cell.shape); ++corner) {
      const Vector3& point = mesh.points[cell.corners[corner]];
      for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], point[axis]);
        high[axis] = std::max(high[axis], point[axis]);
      }
    }
  }
  return {low, high};
}

}  // namespace fermiflux::input

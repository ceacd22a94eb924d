#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/gmsh.hpp"
#include "fermiflux/io/text_file.hpp"
#include "fermiflux/mesh/element_geometry.hpp"
#include "io/damage.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

namespace {

std::string fixture(const std::string& name) {
  return read_file(FERMIFLUX_SOURCE_DIR "/tests/io/meshes/" + name, 100'000);
}

ElementMesh read(const std::string& bytes) { return input::read_gmsh(bytes, "a.msh", 1).elements; }

/// Each cell and facet by its shape and the places of its corners, as the formats order and number them
/// differently.
std::multiset<std::string> described(const ElementMesh& mesh) {
  std::multiset<std::string> lines;
  const auto add = [&](const std::string& owner, const std::vector<Element>& elements) {
    for (const Element& element : elements) {
      std::multiset<std::string> corners;
      for (int i = 0; i < corner_count(element.shape); ++i)
        corners.insert(fmt::format("({:.9f})", fmt::join(mesh.points.at(element.corners[i]), " ")));
      lines.insert(fmt::format("{} {} {} {}", owner, static_cast<int>(element.shape), element.entity,
                               fmt::join(corners, "")));
    }
  };
  add("cell", mesh.cells);
  for (const BoundaryGroup& group : mesh.groups)
    add(fmt::format("{} {}", group.number, group.name), group.facets);
  return lines;
}

long count_of(const ElementMesh& mesh, Shape shape) {
  return std::count_if(mesh.cells.begin(), mesh.cells.end(),
                       [&](const Element& cell) { return cell.shape == shape; });
}

std::string mesh_refusal(const std::string& bytes) {
  try {
    read(bytes);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

/// With wide gaps in the numbering, and a node that no element uses.
const char* const triangle = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
1 4 "edge"
$EndPhysicalNames
$Nodes
4
2000000000 0 1 0
7 0 0 0
50 9 9 9
90 1 0 0
$EndNodes
$Elements
2
30 1 2 -4 1 7 90
11 2 2 0 1 7 90 2000000000
$EndElements
)";

/// The same in binary, as machines other than the usual ones write it.
std::string binary_triangle(bool is_version_4, bool is_swapped, int size_bytes) {
  std::string bytes;
  const auto put = [&](auto value) {
    std::string raw(sizeof value, '\0');
    std::memcpy(raw.data(), &value, sizeof value);
    bytes += is_swapped ? std::string(raw.rbegin(), raw.rend()) : raw;
  };
  const auto ints = [&](std::initializer_list<int> values) {
    std::for_each(values.begin(), values.end(), put);
  };
  const auto reals = [&](std::initializer_list<double> values) {
    std::for_each(values.begin(), values.end(), put);
  };
  const auto sizes = [&](std::initializer_list<int> values) {
    for (const int value : values) size_bytes == 4 ? put(value) : put(std::int64_t{value});
  };
  constexpr int far = 2'000'000'000;
  bytes = fmt::format("$MeshFormat\n{} 1 {}\n", is_version_4 ? "4.1" : "2.2", size_bytes);
  ints({1});
  bytes += "\n$EndMeshFormat\n$PhysicalNames\n1\n1 4 \"edge\"\n$EndPhysicalNames\n";
  if (is_version_4) {
    bytes += "$Entities\n";
    sizes({0, 1, 0, 0}), ints({1}), reals({0, 0, 0, 1, 0, 0}), sizes({1}), ints({-4}), sizes({0});
    bytes += "\n$EndEntities\n$Nodes\n";
    sizes({1, 3, 7, far}), ints({2, 1, 0}), sizes({3, far, 7, 90}), reals({0, 1, 0, 0, 0, 0, 1, 0, 0});
    bytes += "\n$EndNodes\n$Elements\n";
    sizes({2, 2, 11, 30}), ints({1, 1, 1}), sizes({1, 30, 7, 90}), ints({2, 1, 2}),
        sizes({1, 11, 7, 90, far});
  } else {
    bytes += "$Nodes\n3\n";
    ints({far}), reals({0, 1, 0}), ints({7}), reals({0, 0, 0}), ints({90}), reals({1, 0, 0});
    bytes += "\n$EndNodes\n$Elements\n2\n";
    ints({1, 1, 2, 30, -4, 1, 7, 90, 2, 1, 2, 11, 0, 1, 7, 90, far});
  }
  return bytes + "\n$EndElements\n";
}

bool is_valid(const ElementMesh& mesh) {
  const auto fit = [&](const std::vector<Element>& elements, int dimension) {
    return std::all_of(elements.begin(), elements.end(), [&](const Element& element) {
      return dimension_of(element.shape) == dimension &&
             std::all_of(element.corners.begin(), element.corners.end(),
                         [&](std::size_t i) { return i < mesh.points.size(); });
    });
  };
  return !mesh.cells.empty() && fit(mesh.cells, mesh.dimension) &&
         std::all_of(mesh.groups.begin(), mesh.groups.end(),
                     [&](const BoundaryGroup& group) { return fit(group.facets, mesh.dimension - 1); }) &&
         std::all_of(mesh.points.begin(), mesh.points.end(), [&](const Vector3& point) {
           return std::isfinite(norm(point)) && (mesh.dimension == 3 || point[2] == 0);
         });
}

}  // namespace

TEST_CASE("A sheet is the same in every format that Gmsh saves", "[gmsh]") {
  const ElementMesh mesh = input::read_gmsh(fixture("sheet_41_text.msh"), "", 0.5).elements;
  CHECK(mesh.dimension == 2);
  CHECK(mesh.points.size() == 15);
  CHECK(count_of(mesh, Shape::triangle) == 8);
  CHECK(count_of(mesh, Shape::quadrilateral) == 4);
  CHECK(input::bounds_of(mesh) == std::array<Vector3, 2>{{{0.5, 1, 0}, {1.5, 1.5, 0}}});
  std::string groups;
  for (const BoundaryGroup& group : mesh.groups)
    groups += fmt::format("{} {}: {}; ", group.number, group.name, group.facets.size());
  CHECK(groups == "1 Source: 2; 2 drain \u00E9: 2; 5 ends: 4; 70 : 4; ");

  for (const std::string format :
       {"22_text", "22_binary", "41_binary", "22_parametric_text", "22_parametric_binary",
        "41_parametric_text", "41_parametric_binary", "41_all"}) {
    CAPTURE(format);
    CHECK(described(read(fixture("sheet_" + format + ".msh"))) ==
          described(read(fixture("sheet_41_text.msh"))));
  }
}

TEST_CASE("Every solid shape is the same in every format, with its corners in order", "[gmsh]") {
  for (const std::string format : {"22_text", "22_binary", "41_text", "41_binary"}) {
    CAPTURE(format);
    const ElementMesh mesh = read(fixture("solid_" + format + ".msh"));
    CHECK(described(mesh) == described(read(fixture("solid_22_text.msh"))));
    CHECK(std::array{count_of(mesh, Shape::tetrahedron), count_of(mesh, Shape::pyramid),
                     count_of(mesh, Shape::prism),
                     count_of(mesh, Shape::hexahedron)} == std::array{24L, 1L, 2L, 1L});
    double volume = 0;
    for (const Element& cell : mesh.cells) volume += geometry_of(cell, mesh.points).volume;
    CHECK(volume == Approx(3).epsilon(1e-12));
  }
}

TEST_CASE("Line ends, marks, unknown sections, byte orders and sizes change nothing", "[gmsh]") {
  const ElementMesh mesh = read(triangle);
  REQUIRE(mesh.points == std::vector<Vector3>{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}});
  REQUIRE(mesh.cells.at(0).tag == 11);
  REQUIRE(mesh.groups.at(0).facets.size() == 1);
  std::string wide = "\xFF\xFE";
  for (const char c : std::string(triangle)) wide += {c, '\0'};
  for (const std::string& bytes :
       {"\xEF\xBB\xBF" + replaced(triangle, "\n", "\r\n"), replaced(triangle, "\n", " \r"), wide,
        replaced(triangle, "$EndElements\n", "$EndElements"),
        std::string("$Comments\n$Nodes\n$EndComments\n") + triangle + "$NodeData\n1\n\"a\"\n$EndNodeData\n",
        binary_triangle(false, true, 8), binary_triangle(true, true, 8), binary_triangle(true, true, 4),
        binary_triangle(true, false, 4)}) {
    CHECK(described(read(bytes)) == described(mesh));
  }
  CHECK(read(replaced(triangle, "edge", "b\xE9ta 2")).groups.at(0).name == "b?ta 2");
}

TEST_CASE("Formats 2.0 and 2.1 are read, with or without the dimensions of names", "[gmsh]") {
  const std::string undimensioned = replaced(triangle, "1 4 \"edge", "4 \"edge");
  for (const std::string& bytes :
       {replaced(triangle, "2.2 0", "2.1 0"), replaced(undimensioned, "2.2 0", "2 0"),
        replaced(undimensioned, "2.2 0", "2.1 0")}) {
    CHECK(described(read(bytes)) == described(read(triangle)));
  }
}

TEST_CASE("Cells outside every group are warned of, if others are in one", "[gmsh]") {
  const auto warning = [](const std::string& bytes) { return input::read_gmsh(bytes, "", 1).warning; };
  CHECK_FALSE(warning(triangle));
  CHECK_FALSE(warning(fixture("sheet_41_all.msh")));
  CHECK_THAT(warning(replaced(fixture("sheet_41_all.msh"), " 1 8 4 1 7", " 0 4 1 7")).value_or(""),
             StartsWith("8 cells are in no physical group") && ContainsSubstring("in surface 1"));
  CHECK_THAT(warning(replaced(fixture("solid_22_text.msh"), " 6 2 3 ", " 6 2 0 ")).value_or(""),
             StartsWith("2 cells") && ContainsSubstring("in volume 1"));
}

TEST_CASE("Elementary curves stand in for groups, and add no points", "[gmsh]") {
  CHECK(read(triangle).entities.empty());
  const std::string bare = replaced(replaced(triangle, "1\n1 4 \"edge\"", "0"), "2\n30 1 2 -4 1",
                                    "3\n31 1 2 0 8 7 50\n30 1 2 0 6");
  const ElementMesh mesh = read(bare);
  CHECK(mesh.groups.empty());
  CHECK(mesh.points.size() == 3);
  REQUIRE(mesh.places().size() == 1);
  CHECK(mesh.places()[0].number == 6);
  CHECK(key_of(mesh.places()[0].facets.at(0)) == FaceKey{-1, -1, 0, 1});
}

TEST_CASE("Periodic sides are paired corner by corner in every format", "[gmsh]") {
  const auto links_in = [](const std::string& name) {
    const ElementMesh mesh = input::read_gmsh(fixture(name), name, 2).elements;
    std::string text;
    for (const PeriodicLink& link : mesh.links) {
      text += fmt::format("{} {} {:.9g} {}; ", link.fault, link.axis, link.period, link.copies.size());
      for (std::size_t i = 0; i < link.copies.size(); ++i) {
        for (int k = 0; k < corner_count(link.copies[i].shape); ++k) {
          const Vector3 step =
              mesh.points[link.copies[i].corners[k]] - mesh.points[link.originals[i].corners[k]];
          CHECK(norm(step) == Approx(link.period).epsilon(1e-9));
        }
      }
    }
    return text;
  };
  for (const std::string kind : {"text", "binary"}) {
    CHECK(links_in("film_41_" + kind + ".msh") == " 0 4 4;  1 1 8; ");
    CHECK(links_in("film_22_" + kind + ".msh") == " 0 4 4; ");
  }
  CHECK(links_in("antidot.msh") == " 0 2 16;  1 2 16; ");
}

TEST_CASE("Periodic sides that cannot be joined keep the reason", "[gmsh]") {
  // Curves 4 and 2 are the ends of one strip, 8 and 6 those of the other, and 3 and 5 face each other.
  const auto fault = [](const std::string& link) {
    const ElementMesh mesh = read(fixture("strips.msh") + "$Periodic\n1\n" + link + "\n$EndPeriodic\n");
    return mesh.links.empty() ? "no link" : mesh.links.back().name + " " + mesh.links.back().fault;
  };
  const auto moved = [](const char* x, const char* y) {
    return fmt::format("\nAffine 1 0 0 {} 0 1 0 {} 0 0 1 0 0 0 0 1\n0", x, y);
  };
  CHECK(fault("1 2 4\n1\n2 1") == "curves 2 and 4 ");
  CHECK(fault("1 2 4\n2\n2 4\n3 1") == "curves 2 and 4 by a rotation or a reflection");
  CHECK(fault("1 4 1\nAffine 0 -1 0 0 1 0 0 0 0 0 1 0 0 0 0 1\n0") ==
        "curves 4 and 1 by a rotation or a reflection");
  CHECK(fault("1 6 4" + moved("1", "0.51")) == "curves 6 and 4 by the slanted translation (1, 0.51)");
  CHECK(fault("1 2 4" + moved("0.9", "0")) == "curves 2 and 4 although their faces do not match");
  CHECK(fault("1 5 3" + moved("0", "0.01")) == "curves 5 and 3 across a gap");
  CHECK(fault("1 8 4" + moved("0", "0.51")) == "no link");
}

TEST_CASE("A faulty mesh is refused with the cause and the groups found", "[gmsh]") {
  const std::vector<std::array<const char*, 3>> faults{
      {"$EndElements\n", "", "truncated: it ends within $Elements"},
      {"Elements", "Other", "has no $Elements"},
      {"11 2 2", "11 9 2", "type 9 are unsupported, being of second or higher order"},
      {"11 2 2", "11 34 2", "type 34 are unsupported; use triangles"},
      {"11 2 2 0 1", "11 2 4 0 1 1 2", "partitioned"},
      {"$Nodes", "$PartitionedEntities", "partitioned"},
      {"11 2 2 0 1 7", "11 1 2 0 1", "no cells. Once there are physical groups"},
      {"90 1 0 0", "90 1 0 0.001", "not lie in a plane z = constant"},
      {"90 1 0 0", "90 0 2 0", "no extent along x"},
      {"90 1 0 0", "91 1 0 0", "element 30 refers to the unknown node 90"},
      {"50 9", "7 9", "node 7 is repeated"},
      {"90 1 0 0", "90 nan 0 0", "on line 13, node 90 has a coordinate that is not finite"},
      {"90 1 0 0", "90 1e999 0 0", "expected a finite number"},
      {"90 1 0 0", "90 1e200 0 0", "far too large"},
      {"90 1 0 0", "90 0,5 0 0", "found \"0,5\""},
      {"$Nodes\n4", "$Nodes\n999999999999999999", "found \"$EndNodes\""},
      {"$Elements\n2", "$Elements\n1", "expected $EndElements"},
  };
  for (const auto& [from, to, cause] : faults) {
    CHECK_THAT(mesh_refusal(replaced(triangle, from, to)),
               StartsWith("a.msh: ") && ContainsSubstring(cause) &&
                   EndsWith("The groups found are Physical Curve \"edge\" (4)"));
  }
  CHECK_THAT(mesh_refusal(replaced(triangle, "2.2 0", "4 0")), ContainsSubstring("has format 4.0"));
  CHECK_THAT(mesh_refusal("$NOD\n3\n"), ContainsSubstring("has format 1,"));
  CHECK_THAT(mesh_refusal(fixture("sheet.geo")), ContainsSubstring("Gmsh geometry"));
  CHECK_THAT(mesh_refusal("solid cube\n"), ContainsSubstring("not a Gmsh mesh"));
  CHECK_THAT(mesh_refusal(""), ContainsSubstring("empty"));
}

TEST_CASE("A mesh that is cut anywhere is called truncated", "[gmsh]") {
  for (const char* name :
       {"sheet_22_text.msh", "sheet_22_binary.msh", "sheet_41_text.msh", "sheet_41_binary.msh"}) {
    const std::string bytes = fixture(name);
    for (std::size_t length = 1; length + 1 < bytes.size(); ++length)
      REQUIRE_THAT(mesh_refusal(bytes.substr(0, length)), ContainsSubstring("truncated"));
  }
}

TEST_CASE("Damage to a mesh gives a refusal or a valid mesh", "[gmsh]") {
  for (const char* name : {"sheet_22_parametric_text.msh", "solid_22_binary.msh", "sheet_41_text.msh",
                           "sheet_41_parametric_binary.msh", "film_41_text.msh"}) {
    int accepted = 0;
    int refused = 0;
    testing::for_each_damage(fixture(name), [&](const std::string& bytes) {
      try {
        const ElementMesh mesh = read(bytes);
        REQUIRE(is_valid(mesh));
        ++accepted;
      } catch (const InputError&) {
        ++refused;
      }
    });
    CHECK(accepted > 0);
    CHECK(refused > accepted);
  }
}

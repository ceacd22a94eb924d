// The layout of the sections follows the chapter "File formats" of Gmsh's reference manual.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "contents.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/text_file.hpp"
#include "scanner.hpp"

namespace fermiflux::input::gmsh {
namespace {

constexpr std::int64_t most_groups_of_entity = 100;
constexpr const char* partitioned =
    "the mesh is partitioned; save it whole, as Fermiflux divides it by itself";

class SectionReader {
 public:
  SectionReader(std::string_view bytes, Contents& contents) : in_(bytes), contents_(contents) {}

  void read() {
    bool has_elements = false;
    for (std::string_view name = in_.open_section(); !name.empty(); name = in_.open_section()) {
      read_section(name) ? in_.close_section() : in_.skip_section();
      has_elements = has_elements || name == "Elements";
    }
    for (auto& [key, name] : contents_.group_names) {
      if (name.empty()) name = names_in_any_dimension_[key.second];
    }
    if (!has_elements) {
      throw InputError("", "the file has no $Elements: it is truncated, or was saved before meshing");
    }
  }

 private:
  /// Whether the section is one that we read.
  bool read_section(std::string_view name) {
    if (name == "NOD") refuse_version("1");
    if (name == "PartitionedEntities") in_.fail(partitioned);
    if (name == "MeshFormat") {
      read_format();
    } else if (name == "PhysicalNames") {
      read_names();
    } else if (name == "Entities" && version() == 4) {
      read_entities();
    } else if (name == "Nodes" || name == "ParametricNodes") {
      version() == 4 ? read_node_blocks() : read_node_list(name != "Nodes");
    } else if (name == "Elements") {
      version() == 4 ? read_element_blocks() : read_element_list();
    } else if (name == "Periodic") {
      read_periodic(in_, version(), contents_.links);
    } else {
      return false;
    }
    return true;
  }

  [[nodiscard]] int version() const {
    if (version_ == 0) in_.fail("$MeshFormat has not come yet, though it must be first");
    return version_;
  }

  [[noreturn]] static void refuse_version(const std::string& version) {
    throw InputError("", "the file has format " + version +
                             ", and only 2.0 to 2.2 and 4.1 are read; save it with gmsh -format msh41");
  }

  void read_format() {
    const double version = in_.text_real();
    if (version != 2 && version != 2.1 && version != 2.2 && version != 4.1)
      refuse_version(fmt::format("{:.1f}", version));
    version_ = static_cast<int>(version);
    const std::int64_t is_binary = in_.text_integer();
    const std::int64_t size_bytes = in_.count_line();
    if (is_binary == 0) return;
    if (is_binary != 1) in_.fail("the file's type is neither text (0) nor binary (1)");
    if (size_bytes != 8 && (size_bytes != 4 || version_ == 2))
      in_.fail(fmt::format("a data size of {} bytes is not supported", size_bytes));
    in_.start_binary(static_cast<int>(size_bytes));
  }

  [[nodiscard]] int checked_dimension(std::int64_t dimension) const {
    if (dimension < 0 || dimension > 3) in_.fail(fmt::format("{} is no dimension", dimension));
    return static_cast<int>(dimension);
  }

  /// A line is [dimension] number "name". Format 2.0 has no dimension there, and early 2.1 may lack it.
  void read_names() {
    for (std::int64_t left = in_.count_line(); left > 0; --left) {
      const std::int64_t first = in_.text_integer();
      const bool has_dimension = in_.is_at_number();
      const std::int64_t number = has_dimension ? in_.text_integer() : first;
      if (number < -INT32_MAX || number > INT32_MAX) in_.fail("a group's number is out of range");
      const auto group = static_cast<int>(std::abs(number));
      std::string& stored = has_dimension ? contents_.group_names[{checked_dimension(first), group}]
                                          : names_in_any_dimension_[group];
      std::string_view name = in_.rest_of_line();
      if (consume(name, "\"")) name = name.substr(0, name.rfind('"'));
      stored = as_utf8(name);
    }
  }

  /// The sign of a group's number gives an orientation, which we find by ourselves.
  int note_group(int dimension, int number) {
    if (number != 0) contents_.group_names.try_emplace({dimension, std::abs(number)});
    return std::abs(number);
  }

  void read_entities() {
    std::array<std::int64_t, 4> counts{};
    for (std::int64_t& count : counts) count = in_.size();
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (std::int64_t left = counts[dimension]; left > 0; --left) {
        const DimensionAndTag entity{dimension, in_.integer()};
        for (int i = 0; i < (dimension == 0 ? 3 : 6); ++i)
          contents_.bounds_of_entity[entity][i / 3][i % 3] = in_.real_or_zero();
        std::vector<int>& groups = contents_.groups_of_entity[entity];
        groups.clear();
        const std::int64_t count = in_.size();
        if (count > most_groups_of_entity)
          in_.fail(fmt::format("an entity is in more than {} physical groups", most_groups_of_entity));
        for (std::int64_t i = 0; i < count; ++i) groups.push_back(note_group(dimension, in_.integer()));
        for (std::int64_t borders = dimension == 0 ? 0 : in_.size(); borders > 0; --borders) in_.integer();
      }
    }
  }

  /// Format 2.2 has int where 4.1 has size_t.
  std::int64_t read_tag() { return version_ == 2 && in_.is_binary() ? in_.integer() : in_.size(); }

  void read_position(Node& node) {
    for (double& coordinate : node.position) {
      coordinate = in_.real();
      if (!std::isfinite(coordinate))
        in_.fail(fmt::format("node {} has a coordinate that is not finite", node.tag));
    }
  }

  void read_node_list(bool is_parametric) {
    for (std::int64_t left = in_.count_line(); left > 0; --left) {
      read_position(contents_.nodes.emplace_back(Node{read_tag()}));
      if (!is_parametric) continue;
      const int dimension = checked_dimension(in_.integer());
      in_.integer();
      in_.skip_reals(dimension == 3 ? 0 : dimension);
    }
  }

  /// read_block gives the count of its items.
  template <class ReadBlock>
  void read_blocks(const ReadBlock& read_block) {
    const std::int64_t blocks = in_.size();
    const std::int64_t stated = in_.size();
    in_.size();  // The lowest and the highest tag.
    in_.size();
    std::int64_t found = 0;
    for (std::int64_t block = 0; block < blocks; ++block) {
      const int dimension = checked_dimension(in_.integer());
      const int entity = in_.integer();
      const int kind = in_.integer();
      const std::int64_t count = in_.size();
      read_block(dimension, entity, kind, count);
      found += count;
    }
    if (found != stated)
      in_.fail(fmt::format("a section ends with {} entries, though its count is {}", found, stated));
  }

  void read_node_blocks() {
    read_blocks([&](int dimension, int, int is_parametric, std::int64_t count) {
      std::vector<Node>& nodes = contents_.nodes;
      const std::size_t first = nodes.size();
      for (; count > 0; --count) nodes.push_back({read_tag()});
      for (std::size_t i = first; i < nodes.size(); ++i) {
        read_position(nodes[i]);
        in_.skip_reals(is_parametric != 0 ? dimension : 0);
      }
    });
  }

  /// Nothing for a point.
  [[nodiscard]] std::optional<Shape> shape_of(int type) const {
    constexpr std::array shapes{Shape::line,       Shape::triangle, Shape::quadrilateral, Shape::tetrahedron,
                                Shape::hexahedron, Shape::prism,    Shape::pyramid};
    constexpr int point = 15;
    if (type == point) return std::nullopt;
    if (type >= 1 && type <= 7) return shapes[type - 1];
    const bool is_curved =
        (type >= 8 && type <= 33) || (type >= 36 && type <= 66) || (type >= 90 && type <= 132);
    in_.fail(fmt::format("elements of type {} are unsupported{}", type,
                         is_curved ? ", being of second or higher order; mesh with Mesh.ElementOrder = 1"
                                   : "; use triangles, quadrilaterals, tetrahedra, hexahedra, prisms or "
                                     "pyramids of first order"));
  }

  void read_corners(std::optional<Shape> shape, int entity, int group, std::int64_t tag) {
    group = note_group(shape ? dimension_of(*shape) : 0, group);
    if (!shape) {
      read_tag();
      return;
    }
    TaggedElement& element = contents_.elements.emplace_back(TaggedElement{*shape, entity, group, tag});
    for (int corner = 0; corner < corner_count(*shape); ++corner) element.nodes[corner] = read_tag();
  }

  void read_element_blocks() {
    read_blocks([&](int dimension, int entity, int type, std::int64_t count) {
      const std::optional<Shape> shape = shape_of(type);
      if (dimension != (shape ? dimension_of(*shape) : 0))
        in_.fail(fmt::format("elements of type {} lie in an entity of dimension {}", type, dimension));
      for (; count > 0; --count) read_corners(shape, entity, 0, read_tag());
    });
  }

  /// The labels are the group, the entity, the count of partitions, and those.
  void read_labelled(std::optional<Shape> shape, int label_count, std::int64_t tag) {
    std::array<int, 3> labels{};
    for (int i = 0; i < label_count; ++i) {
      const int label = in_.integer();
      if (i < 3) labels[i] = label;
    }
    if (label_count > 3 && labels[2] > 0) in_.fail(partitioned);
    read_corners(shape, labels[1], labels[0], tag);
  }

  void read_element_list() {
    for (std::int64_t left = in_.count_line(); left > 0;) {
      if (in_.is_binary()) {
        const std::optional<Shape> shape = shape_of(in_.integer());
        const int count = in_.integer();
        const int label_count = in_.integer();
        if (count < 0 || count > left) in_.fail("a block's count of elements does not fit the section's");
        for (int i = 0; i < count; ++i) read_labelled(shape, label_count, read_tag());
        left -= count;
      } else {
        const std::int64_t tag = read_tag();
        const std::optional<Shape> shape = shape_of(in_.integer());
        read_labelled(shape, in_.integer(), tag);
        --left;
      }
    }
  }

  Scanner in_;
  Contents& contents_;
  int version_ = 0;
  std::map<int, std::string> names_in_any_dimension_;
};

}  // namespace

void read_sections(std::string_view bytes, Contents& contents) { SectionReader(bytes, contents).read(); }

}  // namespace fermiflux::input::gmsh

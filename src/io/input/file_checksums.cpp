// A saved case knows its files by their contents, so that they may move but not change.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "fermiflux/core/checksum.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/named_files.hpp"
#include "fermiflux/physics/band_table.hpp"
#include "fermiflux/physics/surfaces/file_shells.hpp"

namespace fermiflux::input {
namespace {

constexpr std::string_view comment_start = "\n# Checksum of ";

struct NamedFile {
  std::string key;
  std::string path;
  std::uint64_t checksum;
};

std::uint64_t checksum_of(const ElementMesh& mesh) {
  Checksum sum;
  const auto add_elements = [&sum](const std::vector<Element>& elements) {
    sum.add_integer(elements.size());
    for (const Element& element : elements) {
      sum.add_integer(static_cast<std::uint64_t>(element.shape));
      for (const int corner : element.corners) sum.add_integer(corner);
    }
  };
  for (const Vector3& point : mesh.points) {
    for (const double coordinate : point) sum.add(coordinate);
  }
  add_elements(mesh.cells);
  for (const BoundaryGroup& group : mesh.groups) {
    sum.add_integer(group.number);
    for (const char c : group.name) sum.add_integer(static_cast<unsigned char>(c));
    add_elements(group.facets);
  }
  return sum.value();
}

std::vector<NamedFile> files_of(const Case& problem) {
  std::vector<NamedFile> files;
  for (const NamedTable& table : tables_of(problem.material))
    files.push_back({table.key, table.curve->path, table.curve->checksum});
  for (const auto& [key, file] : band_files_of(problem.material))
    files.push_back({key, file->origin.path, file->origin.checksum});
  if (!problem.mesh_file) return files;
  // The same elements make another device once their periodic sides are joined.
  const auto joined = std::count(problem.mesh.periodic.begin(), problem.mesh.periodic.end(), true);
  files.push_back({"mesh.file", problem.mesh_file->path, checksum_of(*problem.mesh_file->elements) + joined});
  return files;
}

std::map<std::string, std::string> checksums_in(std::string_view text) {
  std::map<std::string, std::string> sums;
  for (auto at = text.find(comment_start); at != std::string_view::npos; at = text.find(comment_start)) {
    text.remove_prefix(at + comment_start.size());
    const std::string key(consume_while(text, [](char c) { return c != ':'; }));
    consume(text, ": ");
    sums[key] = consume_while(text, [](char c) { return c != '\n'; });
  }
  return sums;
}

}  // namespace

std::string checksum_comments(const Case& problem) {
  std::string text;
  for (const NamedFile& file : files_of(problem))
    text += fmt::format("{}{}: {:016x}", comment_start, file.key, file.checksum);
  return text.empty() ? text : text + '\n';
}

std::vector<std::string> file_differences(const std::string& saved_toml, const Case& now) {
  std::map<std::string, std::string> saved = checksums_in(saved_toml);
  std::vector<std::string> lines;
  for (const NamedFile& file : files_of(now)) {
    const auto before = saved.extract(file.key);
    if (before.empty()) {
      lines.push_back(fmt::format("{} was not set and is now {}", file.key, file.path));
    } else if (before.mapped() != fmt::format("{:016x}", file.checksum)) {
      lines.push_back(
          fmt::format("{} had other contents, or other units, than {} has now", file.key, file.path));
    }
  }
  for (const auto& [key, sum] : saved) lines.push_back(key + " was set and is now not set");
  return lines;
}

std::shared_ptr<const BandFile> stand_in_band(const Entry& entry) {
  for (const auto& [key, file] : band_files_of(entry.files.stand_in->material)) {
    if (key == entry.key) return file;
  }
  entry.fail("has no checksum");
}

std::shared_ptr<const Curve> stand_in_table(const Entry& entry) {
  for (const NamedTable& table : tables_of(entry.files.stand_in->material)) {
    if (table.key == entry.key) return table.curve;
  }
  entry.fail("has no checksum");
}

}  // namespace fermiflux::input

#include "fermiflux/io/input/named_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/text_file.hpp"

namespace fermiflux::input {
namespace {

namespace fs = std::filesystem;

/// Why a path that works elsewhere may fail here.
std::string advice_on(const std::string& typed, const fs::path& path) {
  const bool has_drive = typed.size() > 2 && is_letter(typed[0]) && typed[1] == ':';
  if (has_drive || typed.find('\\') != std::string::npos)
    return "write the path with / in place of \\, and without a drive letter";
  if (typed.front() == '~') return "~ is not expanded, so write the folder in full";
  std::error_code error;
  for (fs::directory_iterator other(path.parent_path(), error), end; other != end; other.increment(error)) {
    const std::string name = other->path().filename().string();
    if (lower_case(name) == lower_case(path.filename().string()))
      return fmt::format("letter case matters (did you mean {}?)", name);
  }
  if (const fs::path drawing = fs::path(path).replace_extension(".geo");
      path.extension() == ".msh" && fs::exists(drawing, error)) {
    return fmt::format("make it from {} with gmsh -2 or gmsh -3", drawing.filename().string());
  }
  return "a relative path starts at the case file's folder";
}

}  // namespace

std::string find_file(const Entry& entry) {
  const std::string& typed = entry.value.text;
  if (entry.value.type != Value::Type::string || typed.empty()) entry.fail_expecting("a path in quotes");
  if (std::any_of(typed.begin(), typed.end(), [](unsigned char c) { return c < ' '; })) {
    entry.fail("holds a control character, as TOML reads \\t or \\n; write the path with / in place of \\");
  }
  std::error_code error;
  const fs::path path = fs::absolute(entry.files.folder / typed, error);
  if (!fs::exists(path, error) && !error)
    entry.fail(fmt::format("there is no file {}; {}", path.string(), advice_on(typed, path)));
  const fs::path folder = fs::canonical(path.parent_path(), error);
  return (error ? path : folder / path.filename()).string();
}

Value path_value(const std::string& path) { return {Value::Type::string, as_utf8(path)}; }

}  // namespace fermiflux::input

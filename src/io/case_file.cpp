#include "fermiflux/io/case_file.hpp"

#include <fmt/format.h>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/case_schema.hpp"
#include "fermiflux/io/input/crystal_fields.hpp"
#include "fermiflux/io/input/named_files.hpp"
#include "fermiflux/io/text_file.hpp"
#include "fermiflux/mesh/periodic_sides.hpp"
#include "fermiflux/physics/band_table.hpp"
#include "fermiflux/physics/surfaces/file_shells.hpp"

namespace fermiflux {
namespace {

using input::Value;

/// The child with the longest name that starts the dotted key, since a name may itself hold dots.
const Value* leading_child(const Value& parent, std::string_view key) {
  const Value* best = nullptr;
  for (const Value& child : parent.children) {
    std::string_view rest = key;
    const bool leads = consume(rest, child.name) && (rest.empty() || rest.front() == '.');
    if (leads && (best == nullptr || child.name.size() > best->name.size())) best = &child;
  }
  return best;
}

}  // namespace

CaseFile::CaseFile(const std::filesystem::path& path, const std::vector<std::string>& overrides)
    : name_(path.string()) {
  read(read_text_file(path, largest_case_file), overrides, {path.parent_path()});
}

CaseFile CaseFile::from_text(const std::string& text, const std::string& name,
                             const std::vector<std::string>& overrides) {
  CaseFile file;
  file.name_ = name;
  file.read(text, overrides, {std::filesystem::path(name).parent_path()});
  return file;
}

CaseFile CaseFile::from_saved(const std::string& saved_toml, const Case& now) {
  CaseFile file;
  file.name_ = "the saved case";
  file.read(saved_toml, {}, {{}, &now});
  return file;
}

void CaseFile::read(const std::string& text, const std::vector<std::string>& overrides,
                    input::NamedFiles files) {
  Value document = input::parse_document(text, name_);
  for (const std::string& assignment : overrides) input::apply_override(document, assignment, name_);
  document_ = std::make_shared<const Value>(std::move(document));
  try {
    input::read_table({*document_, "", files}, input::case_keys(problem_));
    take_periods_from_file(problem_);
    input::take_fermi_energy(problem_.material);
    input::check_case(problem_);
    input::check_band_files(problem_, files.warnings);
    input::find_scattering_times(problem_.material);
    for (Warning& doubt : input::doubts_about_bands(problem_.material))
      files.warnings.push_back(std::move(doubt));
    problem_.warnings = std::move(files.warnings);
  } catch (const InputError& error) {
    throw InputError("", locate(error.key(), error.what()));
  }
}

std::string CaseFile::locate(const std::string& key, const std::string& message) const {
  const Value* nearest = document_.get();
  std::vector<std::string> path;
  for (std::string_view rest = key; !rest.empty(); consume(rest, ".")) {
    const Value* child = leading_child(*nearest, rest);
    if (child == nullptr) {
      path.push_back(abridged(rest));
      break;
    }
    path.push_back(input::format_key(abridged(child->name)));
    rest.remove_prefix(child->name.size());
    nearest = child;
  }
  if (path.empty()) return fmt::format("{}: {}", name_, message);
  std::string place = nearest->line == 0 ? "" : fmt::format("{}:", nearest->line);
  if (nearest->overridden) place = " --set";
  return fmt::format("{}:{} {}: {}", name_, place, fmt::join(path, "."), message);
}

std::string to_toml(const Case& problem) {
  Case copy = problem;  // The schema binds to members that it can also read into.
  return input::format_document(input::write_table(input::case_keys(copy))) +
         input::checksum_comments(problem);
}

std::string reading_notes(const Case& problem) {
  std::string text;
  for (const NamedTable& table : tables_of(problem.material))
    text += fmt::format("# {}: {}\n", table.key, table.curve->reading);
  for (const auto& [key, file] : band_files_of(problem.material))
    text += fmt::format("# {}: {}\n", key, file->origin.reading);
  for (std::size_t index = 0; index < problem.material.bands.size(); ++index) {
    const Band& band = problem.material.bands[index];
    if (!band.mobility && !band.resistivity) continue;
    text += fmt::format("# material.band.{}.{} gives tau_mr = {:.6g} ps\n", index,
                        band.mobility ? "mobility" : "resistivity", band.mr.value / 1e-12);
  }
  return text.empty() ? text : '\n' + text;
}

}  // namespace fermiflux

#include <fmt/format.h>

#include "fermiflux/io/case_file.hpp"
#include "fermiflux/io/input/case_schema.hpp"
#include "fermiflux/io/input/named_files.hpp"

namespace fermiflux {
namespace {

using input::Field;
using input::Value;
using Lines = std::vector<std::string>;

/// Distinct values are written as distinct text, so comparing the text is exact.
void compare_text(const std::string& key, const std::string& saved, const std::string& now, Lines& lines) {
  if (saved != now) lines.push_back(fmt::format("{} was {} and is now {}", key, saved, now));
}

std::string text_of(const Value* value) { return value == nullptr ? "not set" : input::format_value(*value); }

std::string names_in(const Value* tables) {
  Lines names;
  if (tables != nullptr) {
    for (const Value& table : tables->children) names.push_back(input::format_key(table.name));
  }
  return fmt::format("[{}]", fmt::join(names, ", "));
}

void compare_tables(const input::Keys& keys, const std::string& prefix, const Value& saved, const Value& now,
                    Lines& lines) {
  for (const input::Key& key : keys) {
    if (key.is_free_on_restart) continue;
    const std::string path = prefix + key.name;
    const Value* before = saved.find(key.name);
    const Value* after = now.find(key.name);
    const bool in_both = before != nullptr && after != nullptr;
    if (key.field.layout == Field::Layout::table && in_both) {
      compare_tables(key.field.keys(), path + ".", *before, *after, lines);
    } else if (key.field.layout == Field::Layout::table || key.field.layout == Field::Layout::value) {
      compare_text(path, text_of(before), text_of(after), lines);
    } else {
      compare_text(path, names_in(before), names_in(after), lines);  // Their order counts too.
      if (!in_both) continue;
      for (const Value& item : before->children) {
        if (const Value* match = after->find(item.name)) {
          compare_tables(key.field.keys(), path + "." + input::format_key(item.name) + ".", item, *match,
                         lines);
        }
      }
    }
  }
}

}  // namespace

std::vector<std::string> problem_differences(const std::string& saved_toml, const Case& now) {
  Lines lines = input::file_differences(saved_toml, now);
  if (!lines.empty()) return lines;
  Case before = CaseFile::from_saved(saved_toml, now).problem();
  Case after = now;
  if (saved_toml.find("slope_order") == std::string::npos) before.solver.slope_order = now.solver.slope_order;
  if (saved_toml.find("azimuth_rule") == std::string::npos)
    before.momentum.azimuth_rule = now.momentum.azimuth_rule;
  const input::Keys keys = input::case_keys(after);
  compare_tables(keys, "", input::write_table(input::case_keys(before)), input::write_table(keys), lines);
  return lines;
}

}  // namespace fermiflux

// Writes TOML in the document's own order, which the library's formatter would sort.
#include <fmt/format.h>

#include <algorithm>

#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/document.hpp"

namespace fermiflux::input {
namespace {

std::string quoted(const std::string& text) {
  std::string result = "\"";
  for (const char c : text) {
    const auto code = static_cast<unsigned char>(c);
    if (c == '"' || c == '\\') result += '\\';
    result += code < 0x20 || code == 0x7F ? fmt::format("\\u{:04X}", code) : std::string(1, c);
  }
  return result + '"';
}

bool holds_only_tables(const Value& value) {
  return !value.children.empty() &&
         std::all_of(value.children.begin(), value.children.end(),
                     [](const Value& child) { return child.type == Value::Type::table; });
}

/// Tables at the top, named tables and lists of tables get headers. Other tables stay on one line.
void append_members(std::string& text, const Value& table, const std::string& prefix) {
  const bool heads_every_table = prefix.empty() || holds_only_tables(table);
  const auto has_header = [&](const Value& member) {
    return holds_only_tables(member) || (heads_every_table && member.type == Value::Type::table);
  };
  for (const Value& member : table.children) {
    if (!has_header(member)) text += fmt::format("{} = {}\n", format_key(member.name), format_value(member));
  }
  for (const Value& member : table.children) {
    if (!has_header(member)) continue;
    const std::string path = prefix + format_key(member.name);
    if (member.type == Value::Type::list) {
      for (const Value& item : member.children) {
        text += fmt::format("\n[[{}]]\n", path);
        append_members(text, item, path + ".");
      }
    } else {
      if (!holds_only_tables(member)) text += fmt::format("\n[{}]\n", path);
      append_members(text, member, path + ".");
    }
  }
}

}  // namespace

std::string format_key(const std::string& name) {
  const auto is_bare = [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-'; };
  return !name.empty() && std::all_of(name.begin(), name.end(), is_bare) ? name : quoted(name);
}

std::string format_value(const Value& value) {
  if (value.is_scalar()) return value.type == Value::Type::string ? quoted(value.text) : value.text;
  const bool is_list = value.type == Value::Type::list;
  std::vector<std::string> parts;
  parts.reserve(value.children.size());
  for (const Value& child : value.children) {
    parts.push_back((is_list ? "" : format_key(child.name) + " = ") + format_value(child));
  }
  return is_list ? fmt::format("[{}]", fmt::join(parts, ", "))
                 : fmt::format("{{ {} }}", fmt::join(parts, ", "));
}

std::string format_document(const Value& document) {
  std::string text;
  append_members(text, document, "");
  return text;
}

}  // namespace fermiflux::input

// The only source that sees the TOML library.
#include "fermiflux/io/input/document.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"

namespace fermiflux::input {
namespace {

constexpr int deepest_nesting = 16;

/// Removes the string at the start of the text.
void skip_string(std::string_view& text) {
  const char quote = text.front();
  const bool multiline = consume(text, std::string(3, quote));
  if (!multiline) text.remove_prefix(1);
  const std::string closing(multiline ? 3 : 1, quote);
  while (!text.empty() && !consume(text, closing)) {
    text.remove_prefix(quote == '"' && text.front() == '\\' && text.size() > 1 ? 2 : 1);
  }
  while (multiline && !text.empty() && text.front() == quote) text.remove_prefix(1);
}

/// toml++ limits brackets but not dotted keys, and a long chain of either is destroyed by recursion.
/// Returns the offset at which the nesting gets too deep, or npos.
std::size_t find_deep_nesting(std::string_view text) {
  int brackets = 0;
  int dots = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const char c = rest.front();
    if (c == '"' || c == '\'') {
      skip_string(rest);
      continue;
    }
    if (c == '[' || c == '{') ++brackets;
    if (c == ']' || c == '}') --brackets;
    if (c == '.') ++dots;
    if (c == '=' || c == ',' || c == '\n') dots = 0;
    if (std::max(brackets, dots) > deepest_nesting) return text.size() - rest.size();
    rest.remove_prefix(c == '#' ? std::min(rest.find('\n'), rest.size()) : 1);
  }
  return std::string_view::npos;
}

std::string literal_text(const toml::node& node) {
  if (const auto* integer = node.as_integer()) return std::to_string(integer->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  std::ostringstream text;
  text << toml::node_view<const toml::node>(node);
  return text.str();
}

Value convert(const toml::node& node, toml::source_position position) {
  Value value;
  value.line = static_cast<int>(position.line);
  if (const auto* table = node.as_table()) {
    // toml++ sorts by name.
    std::vector<std::pair<const toml::key*, const toml::node*>> members;
    for (const auto& [key, member] : *table) members.emplace_back(&key, &member);
    std::sort(members.begin(), members.end(),
              [](const auto& a, const auto& b) { return a.first->source().begin < b.first->source().begin; });
    for (const auto& [key, member] : members) {
      value.add(convert(*member, key->source().begin), std::string(key->str()));
    }
  } else if (const auto* list = node.as_array()) {
    value.type = Value::Type::list;
    for (const toml::node& item : *list) value.add(convert(item, item.source().begin));
  } else {
    value.type = node.is_string() ? Value::Type::string : Value::Type::literal;
    value.text = node.is_string() ? node.as_string()->get() : literal_text(node);
  }
  return value;
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && !text.empty(); --number)
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  return trimmed(text.substr(0, text.find('\n')));
}

/// Advice on the slips that people make most, or nothing.
std::string_view syntax_advice(std::string_view line) {
  line = trimmed(line.substr(0, line.find('#')));
  const auto holds = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (holds("\u201C") || holds("\u201D") || holds("\u2018") || holds("\u2019"))
    return "; use straight quotes";
  if (holds("\u00A0")) return "; replace the no-break space with a plain one";
  if (holds("file") && holds("\\")) return "; write a path with / in place of \\";
  if (!holds("=") || holds("\"") || holds("'")) return "";
  const std::string_view value = line.substr(line.find('='));
  if (std::any_of(value.begin(), value.end(), is_letter)) {
    return "; words and quantities go in quotes, as in \"70 nm\"";
  }
  return holds("[") ? "" : "; write a number as in 0.5, 40 or 1e-6";
}

}  // namespace

const Value* Value::find(std::string_view child_name) const {
  const auto found = std::find_if(children.begin(), children.end(),
                                  [&](const Value& child) { return child.name == child_name; });
  return found == children.end() ? nullptr : &*found;
}

Value& Value::add(Value child, std::string child_name) {
  child.name = type == Type::list ? std::to_string(children.size()) : std::move(child_name);
  return children.emplace_back(std::move(child));
}

Value parse_document(const std::string& text, const std::string& name) {
  if (const std::size_t offset = find_deep_nesting(text); offset != std::string_view::npos) {
    const auto line = std::count(text.data(), text.data() + offset, '\n') + 1;
    throw InputError(
        "", fmt::format("{}:{}: keys or brackets are nested more than {} deep; is this the right file?", name,
                        line, deepest_nesting));
  }
  try {
    return convert(toml::parse(text), {});
  } catch (const toml::parse_error& error) {
    const std::size_t number = error.source().begin.line;
    const std::string_view line = line_of(text, number);
    throw InputError("", fmt::format("{}:{}: `{}` is not valid TOML ({}){}", name, number, abridged(line),
                                     error.description(), syntax_advice(line)));
  }
}

std::optional<Value> try_parse_document(const std::string& text) {
  try {
    return parse_document(text, "");
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace fermiflux::input

#include "headings.hpp"

#include <algorithm>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"

namespace fermiflux::input::csv {
namespace {

/// A name such as "k/2pi" or "log10 tau" changes what the numbers mean, so its unit is not theirs.
std::optional<Unit> unit_after(std::string_view name, std::string_view unit) {
  const std::string plain = lower_case(name.substr(0, name.find_last_not_of(" /") + 1));
  for (const char* sign : {"/", "*", "^", "\u00D7", "\u03C0", "2pi", "log", "ln ", "ln(", "1e", "10"}) {
    if (plain.find(sign) != std::string_view::npos) return std::nullopt;
  }
  try {
    return parse_unit(unit);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// The bracket that the last character closes.
std::size_t find_opening(std::string_view text) {
  int depth = 0;
  for (std::size_t at = text.size(); at-- > 0;) {
    if (text[at] == ')' || text[at] == ']') ++depth;
    if (text[at] == '(' || text[at] == '[') --depth;
    if (depth == 0) return at + 1 == text.size() ? std::string_view::npos : at;
  }
  return std::string_view::npos;
}

std::optional<Unit> unit_in(std::string_view cell) {
  if (cell.size() > 100) return std::nullopt;
  const std::string plain = replaced(replaced(replaced(cell, "$", ""), "_per_", " 1/"), "\u00A0", " ");
  const std::string_view text = plain;
  if (const std::size_t at = find_opening(text); at != std::string_view::npos) {
    if (auto unit = unit_after(text.substr(0, at), text.substr(at + 1, text.size() - at - 2))) return unit;
  }
  if (auto unit = unit_after("", text)) return unit;
  for (const char* marks : {" /,\n", "_"}) {
    for (std::size_t at = text.find_first_of(marks); at != std::string_view::npos;
         at = text.find_first_of(marks, at + 1)) {
      std::string_view rest = trimmed(text.substr(at + 1));
      consume(rest, "/");
      if (auto unit = unit_after(text.substr(0, at), rest)) return unit;
    }
  }
  return std::nullopt;
}

/// Spaces also stand within "k (1/nm)" and "tau / ps".
std::vector<Heading> joined_words(const std::vector<std::string_view>& words) {
  std::vector<Heading> headings;
  for (const std::string_view word : words) {
    const std::string before = headings.empty() ? "" : headings.back().text.substr(0, 200);
    const bool has_unit = before.empty() || before.back() == ')' || before.back() == ']';
    if (!has_unit && (word.find_first_of("([/") == 0 || before.back() == '/')) {
      headings.back().text.append(" ").append(word);
    } else {
      headings.push_back({std::string(word), {}});
    }
  }
  return headings;
}

std::vector<Heading> headings_of(const Row& row, char separator) {
  std::vector<Heading> headings;
  if (separator == ' ') {
    headings = joined_words(row.cells);
  } else {
    for (const std::string_view cell : row.cells) headings.push_back({std::string(cell), {}});
  }
  constexpr std::size_t most_columns = 256;
  if (headings.size() > most_columns) return {};
  for (Heading& heading : headings) heading.unit = unit_in(heading.text);
  const bool has_units = std::any_of(headings.begin(), headings.end(),
                                     [](const Heading& heading) { return heading.unit.has_value(); });
  return has_units && headings.size() > 1 ? headings : std::vector<Heading>{};
}

/// Between spaces, only the count of the headings shows which column each belongs to.
std::vector<Heading> headings_of(const Row& row, char separator, std::size_t columns) {
  if (separator != ' ' && !row.is_comment) return headings_of(row, separator);
  for (const char other : {separator == ' ' ? '\t' : separator, ';', ',', ' '}) {
    for (const Row& again : split_rows(row.text, other)) {
      if (std::vector<Heading> headings = headings_of(again, other); headings.size() == columns)
        return headings;
    }
  }
  return {};
}

}  // namespace

std::vector<Heading> find_headings(const std::vector<Row>& rows_above, char separator, std::size_t columns) {
  if (rows_above.empty()) return {};
  std::vector<Heading> headings = headings_of(rows_above.back(), separator, columns);
  const auto plain = std::find_if(rows_above.rbegin(), rows_above.rend(),
                                  [](const Row& row) { return !row.is_comment && row.cells.size() > 1; });
  return headings.empty() && plain != rows_above.rend() ? headings_of(*plain, separator, columns) : headings;
}

}  // namespace fermiflux::input::csv

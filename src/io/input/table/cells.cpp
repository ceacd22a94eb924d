#include "cells.hpp"

#include <algorithm>
#include <charconv>
#include <string>
#include <utility>

#include "fermiflux/core/strings.hpp"

namespace fermiflux::input::csv {
namespace {

constexpr auto npos = std::string_view::npos;

void skip_padding(std::string_view& text, char separator) {
  while (consume(text, " ") || consume(text, "\u00A0") || (separator != '\t' && consume(text, "\t"))) {
  }
}

std::string_view without_padding(std::string_view text) {
  skip_padding(text, ' ');
  constexpr std::string_view no_break = "\u00A0";
  for (text = trimmed(text); text.size() >= 2 && text.substr(text.size() - 2) == no_break;
       text = trimmed(text))
    text.remove_suffix(2);
  return text;
}

/// Within quotes, a quote is doubled.
std::size_t find_closing_quote(std::string_view text) {
  std::size_t at = text.find('"', 1);
  while (at != npos && text.substr(at, 2) == "\"\"") at = text.find('"', at + 2);
  return at;
}

/// Stops before the separator, the line's end or a remark after " #".
std::string_view take_cell(std::string_view& text, char separator) {
  const auto ends_cell = [&](std::size_t at) {
    return at == text.size() || text[at] == '\n' || text[at] == separator ||
           (separator == ' ' && text[at] == '\t') || text.substr(at, 2) == " #";
  };
  const std::size_t closing = text.substr(0, 1) == "\"" ? find_closing_quote(text) : npos;
  std::size_t end = closing == npos ? 0 : closing + 1;
  while (!ends_cell(end)) ++end;
  std::string_view cell = without_padding(text.substr(0, end));
  if (closing != npos && cell.size() == closing + 1) cell = without_padding(cell.substr(1, closing - 1));
  text.remove_prefix(end);
  return cell;
}

std::vector<std::string_view> take_cells(std::string_view& text, char separator) {
  std::vector<std::string_view> cells;
  do {
    skip_padding(text, separator);
    if (separator == ' ' && !cells.empty() && text.substr(0, 1) == "#") break;
    cells.push_back(take_cell(text, separator));
  } while (consume(text, {&separator, 1}) || (separator == ' ' && consume(text, "\t")));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// A spreadsheet's error in the first column must be refused, and not pass for a comment.
bool consume_comment_mark(std::string_view& text) {
  for (const std::string_view error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}) {
    if (text.substr(0, error.size()) == error) return false;
  }
  return consume(text, "//") ||
         !consume_while(text, [](char c) { return c == '#' || c == '%' || c == '!'; }).empty();
}

}  // namespace

std::size_t Row::count_numbers() const {
  if (is_comment) return 0;
  return std::count_if(cells.begin(), cells.end(),
                       [](std::string_view cell) { return to_number(cell).has_value(); });
}

std::optional<double> to_number(std::string_view cell) {
  consume(cell, "+");
  std::string text = replaced(cell, "\u2212", "-");
  std::replace(text.begin(), text.end(), ',', '.');
  std::replace(text.begin(), text.end(), 'D', 'e');  // Fortran's exponent.
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::vector<Row> split_rows(std::string_view text, char separator) {
  std::vector<Row> rows;
  for (int line = 1; !text.empty(); ++line) {
    Row row{{}, {}, line};
    skip_padding(text, separator);
    row.is_comment = consume_comment_mark(text);
    row.text = text.substr(0, text.find('\n'));
    if (row.is_comment) {
      std::string_view rest = row.text;  // A stray quote in a comment must not reach into the next line.
      row.cells = take_cells(rest, separator);
    } else {
      const std::string_view start = text;
      row.cells = take_cells(text, separator);
      line += static_cast<int>(std::count(start.begin(), start.end() - text.size(), '\n'));
    }
    consume_while(text, [](char c) { return c != '\n'; });
    consume(text, "\n");
    if (!row.cells.empty()) rows.push_back(std::move(row));
  }
  return rows;
}

char find_separator(std::string_view text) {
  char best = ',';
  std::pair<long, long> best_score{0, 0};
  for (const char separator : separators) {
    std::pair<long, long> score{0, 0};
    for (const Row& row : split_rows(text, separator)) {
      const std::size_t numbers = row.count_numbers();
      if (numbers < 2) continue;
      ++score.first;
      score.second -= static_cast<long>(row.cells.size() - numbers);
    }
    if (score > best_score) best = separator;
    best_score = std::max(best_score, score);
  }
  return best;
}

}  // namespace fermiflux::input::csv

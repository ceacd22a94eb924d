// Finds the numbers among a table's rows, and the wanted columns among its headings.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/table_file.hpp"
#include "fermiflux/io/text_file.hpp"
#include "headings.hpp"

namespace fermiflux::input {
namespace {

using csv::Heading;
using csv::Row;
using Columns = std::array<std::size_t, 2>;

double size_of(const Unit& unit) { return unit.factor * std::pow(10.0, unit.decade); }

std::string shown(std::string_view cell) { return as_utf8(abridged(cell)); }

/// Removes and returns the rows from the first numbers to the last, and leaves those above them.
std::vector<Row> take_body(std::vector<Row>& rows) {
  auto first = std::find_if(rows.begin(), rows.end(), [](const Row& row) { return row.count_numbers() > 1; });
  if (first == rows.end()) return {};
  // A row with a slip in it must be refused, and not pass for a title or a footer.
  while (first != rows.begin() && (first - 1)->count_numbers() > 0) --first;
  while (rows.back().count_numbers() == 0) rows.pop_back();
  std::vector<Row> body;
  std::copy_if(first, rows.end(), std::back_inserter(body), [](const Row& row) { return !row.is_comment; });
  const auto is_rule = [](const Row& row) {
    return row.text.find_first_not_of("-=_,; \t") == std::string_view::npos;
  };
  rows.erase(std::remove_if(rows.begin(), first, is_rule), rows.end());
  return body;
}

std::vector<Heading> with_given_units(const TableFile& file, std::vector<Heading> headings, int line) {
  headings.resize(std::max(headings.size(), file.units.size()));
  for (std::size_t column = 0; column < headings.size(); ++column) {
    std::optional<Unit> given;
    if (column < file.units.size() && !file.units[column].empty()) given = parse_unit(file.units[column]);
    const std::optional<Unit>& own = headings[column].unit;
    if (given && own &&
        (own->dimension != given->dimension || std::abs(size_of(*own) / size_of(*given) - 1) > 1e-9)) {
      file.fail(line, fmt::format(R"(column {} is headed "{}", but units gives it "{}"; make the two agree)",
                                  column + 1, shown(headings[column].text), file.units[column]));
    }
    headings[column].unit = given;
  }
  return headings;
}

std::string_view example_unit(const Quantity& quantity) {
  return quantity.example.substr(quantity.example.find(' ') + 1);
}

/// Throws the cause alone.
std::size_t find_column(const std::vector<Heading>& headings, const Quantity& quantity,
                        std::string_view hint) {
  std::vector<std::size_t> found;
  std::vector<std::size_t> hinted;
  for (std::size_t column = 0; column < headings.size(); ++column) {
    const Heading& heading = headings[column];
    if (!heading.unit || heading.unit->dimension != parse_unit(quantity.si_unit).dimension) continue;
    found.push_back(column);
    if (!hint.empty() && lower_case(heading.text).find(hint) != std::string::npos) hinted.push_back(column);
  }
  if (hinted.size() == 1) return hinted.front();
  if (found.size() == 1) return found.front();
  throw InputError("", found.empty() ? fmt::format("no column has the unit of {}", quantity.name)
                                     : fmt::format("columns {} and {} both hold {}", found[0] + 1,
                                                   found[1] + 1, quantity.name));
}

/// As "1,250" may be.
bool may_group_thousands(std::string_view cell) {
  consume(cell, "-");
  const std::string_view whole = consume_while(cell, is_digit);
  return !whole.empty() && whole.size() <= 3 && whole.front() != '0' && cell.size() == 4 &&
         std::all_of(cell.begin() + 1, cell.end(), is_digit);
}

void require_one_decimal_mark(const TableFile& file, const std::vector<Row>& body, const Columns& columns,
                              char separator) {
  std::string_view example;
  int example_line = 0;
  char mark = 0;
  bool is_surely_decimal = false;
  for (const Row& row : body) {
    for (const std::size_t column : columns) {
      const std::string_view cell = row.cell(column);
      const std::size_t at = cell.find_first_of(".,");
      if (at == std::string_view::npos) continue;
      if (mark == 0) std::tie(example, example_line, mark) = std::tuple(cell, row.line, cell[at]);
      if (cell[at] != mark) {
        file.fail(row.line,
                  fmt::format("\"{}\" and \"{}\" on line {} mix points and commas; use one decimal mark, "
                              "and no separator of thousands",
                              shown(cell), shown(example), example_line));
      }
      is_surely_decimal = is_surely_decimal || !may_group_thousands(cell);
    }
  }
  if (mark == (separator == ';' ? '.' : ',') && !is_surely_decimal) {
    file.fail(example_line,
              fmt::format("\"{}\" may have a decimal mark or a separator of thousands; save the "
                          "numbers without the separator, or with another count of decimals",
                          example));
  }
}

double read_cell(const TableFile& file, const Row& row, std::size_t column, const Unit& unit) {
  const std::string_view cell = row.cell(column);
  if (const std::optional<double> number = csv::to_number(cell)) return *number * size_of(unit);
  file.fail(row.line, cell.empty()
                          ? fmt::format("column {} is empty", column + 1)
                          : fmt::format("\"{}\" in column {} is not a number", shown(cell), column + 1));
}

}  // namespace

void TableFile::fail(int line, const std::string& cause) const {
  throw InputError("", fmt::format("{}:{}: {}", name, line, cause));
}

std::vector<TableRow> read_columns(const TableFile& file, const Quantity& x, const Quantity& y,
                                   std::string_view hint) {
  const char separator = csv::find_separator(file.text);
  std::vector<Row> above = csv::split_rows(file.text, separator);
  const std::vector<Row> body = take_body(above);
  if (body.empty())
    file.fail(1, "no row has two numbers with a comma, a semicolon, a tab or spaces between them");
  const int header_line = above.empty() ? body.front().line : above.back().line;
  std::vector<Heading> headings = csv::find_headings(above, separator, body.back().cells.size());
  if (!file.units.empty()) headings = with_given_units(file, headings, header_line);

  Columns columns{};
  try {
    columns = {find_column(headings, x, {}), find_column(headings, y, hint)};
  } catch (const InputError& error) {
    file.fail(header_line,
              fmt::format("{0}. Head two columns as in \"name ({1})\" and \"name ({2})\", minding the units' "
                          "letter case, or list the units of all columns in the case, with \"\" for those to "
                          "pass over: units = [\"{1}\", \"{2}\"]",
                          error.what(), example_unit(x), example_unit(y)));
  }
  std::vector<TableRow> rows;
  for (const Row& row : body) {
    if (csv::to_number(row.cell(headings.size()))) {
      file.fail(row.line,
                fmt::format("there are more numbers than the {} columns that have a heading or a unit; "
                            "with decimal commas, separate the columns by semicolons",
                            headings.size()));
    }
    if (row.cell(columns[0]).empty() && row.cell(columns[1]).empty()) continue;
    rows.push_back({read_cell(file, row, columns[0], *headings[columns[0]].unit),
                    read_cell(file, row, columns[1], *headings[columns[1]].unit), row.line});
  }
  require_one_decimal_mark(file, body, columns, separator);
  return rows;
}

}  // namespace fermiflux::input

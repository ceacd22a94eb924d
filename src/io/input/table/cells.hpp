// CSV text as rows of cells, whatever separates them.
#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

namespace fermiflux::input::csv {

/// In the order of preference. A space stands for any run of spaces and tabs.
inline constexpr std::array separators{'\t', ';', ' ', ','};

/// Refers to the text.
struct Row {
  std::vector<std::string_view> cells;  ///< Without quotes or padding, and with no empty ones at the end.
  std::string_view text;                ///< Without a comment's mark.
  int line = 0;
  bool is_comment = false;

  [[nodiscard]] std::string_view cell(std::size_t column) const {
    return column < cells.size() ? cells[column] : "";
  }
  /// 0 for a comment.
  [[nodiscard]] std::size_t count_numbers() const;
};

/// With a decimal point or a decimal comma, and with Fortran's exponents.
std::optional<double> to_number(std::string_view cell);

/// For each number of a column, what 1 in its last digit stands for. Trailing zeros may have been dropped, so
/// each counts as having as many decimals, or as many digits, as any other.
std::vector<double> roundings_of(const std::vector<std::string_view>& cells);

/// Leaves out rows without content.
std::vector<Row> split_rows(std::string_view text, char separator);

/// The one that gives the most rows of numbers, with the least else in them.
char find_separator(std::string_view text);

}  // namespace fermiflux::input::csv

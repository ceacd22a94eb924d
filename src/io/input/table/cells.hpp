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

/// With a decimal point or a decimal comma.
std::optional<double> to_number(std::string_view cell);

/// Leaves out rows without content.
std::vector<Row> split_rows(std::string_view text, char separator);

/// The one that gives the most rows of numbers, with the least else in them.
char find_separator(std::string_view text);

}  // namespace fermiflux::input::csv

// Which columns of a table hold the wanted quantities. Whatever leaves room for doubt is refused.
#pragma once

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "headings.hpp"

namespace fermiflux::input::csv {

struct Column {
  std::size_t index = 0;
  double unit_size = 1;
  double numerator = 0;  ///< If not 0, the wanted time is this over the column's value.
  bool has_either_sign = false;
  std::string reading{};

  /// In SI units.
  [[nodiscard]] double value(double number) const {
    if (numerator == 0) return number * unit_size;
    return numerator / ((has_either_sign ? std::abs(number) : number + 0.0) * unit_size);
  }
};

/// Throws the cause and the remedy, without a place.
std::array<Column, 2> choose_columns(const std::vector<Heading>& headings, const std::vector<Row>& body,
                                     const Quantity& x, const Quantity& y, std::string_view hint);

/// Whether the column tells temperatures or phonon modes apart or, in a band's table, bands.
bool labels_sets(const Heading& heading, bool is_band);

}  // namespace fermiflux::input::csv

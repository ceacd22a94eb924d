// Bands and scattering laws from CSV text as people save it. Faults are InputError with an empty key, and the
// name and the line in the message.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "fermiflux/core/curve.hpp"
#include "fermiflux/core/units.hpp"

namespace fermiflux::input {

struct TableFile {
  std::string name;
  std::string text;  ///< As decode_text gives it.
  /// The unit of each column, and "" for one to pass over. If there are none, the header must give them.
  std::vector<std::string> units{};

  [[noreturn]] void fail(int line, const std::string& cause) const;
};

struct TableRow {
  double x = 0;
  double y = 0;
  int line = 0;
};

/// Two columns in SI units, known by the kinds of their units. Of several for y, that with the hint in its
/// name is taken. The rows are in the order of the file, and may hold infinities and NaN.
std::vector<TableRow> read_columns(const TableFile& file, const Quantity& x, const Quantity& y,
                                   std::string_view hint = {});

Curve read_band_curve(const TableFile& file);

/// The energies are kinetic ones, unless `band` comes from the same file and so says what they mean.
Curve read_scattering_curve(const TableFile& file, const Quantity& quantity, std::string_view hint,
                            const Curve* band);

}  // namespace fermiflux::input

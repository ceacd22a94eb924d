// From a table's rows to a smooth band or scattering law.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/core/checksum.hpp"
#include "fermiflux/core/constants.hpp"
#include "fermiflux/io/input/table_file.hpp"

namespace fermiflux::input {
namespace {

using Rows = std::vector<TableRow>;

/// Zero, or so far from overflow and underflow that products of a few such numbers are too.
bool is_moderate(double value) { return value == 0 || (std::abs(value) > 1e-60 && std::abs(value) < 1e30); }

void require_moderate(const TableFile& file, int line, double value, const Quantity& quantity) {
  if (!is_moderate(value))
    file.fail(line, fmt::format("{} of {:.3g} {} is out of range", quantity.name, value, quantity.si_unit));
}

/// Sorts by x, and keeps one of any rows that are the same.
void put_in_order(const TableFile& file, Rows& rows, const char* x_name) {
  std::stable_sort(rows.begin(), rows.end(), [](const TableRow& a, const TableRow& b) { return a.x < b.x; });
  const auto is_repeat = [&](const TableRow& a, const TableRow& b) {
    if (b.x - a.x > 1e-12 * b.x) return false;
    if (a.y != b.y)
      file.fail(b.line, fmt::format("line {} has the same {} with another value", a.line, x_name));
    return true;
  };
  rows.erase(std::unique(rows.begin(), rows.end(), is_repeat), rows.end());
}

void require_two(const TableFile& file, const Rows& rows) {
  if (rows.size() < 2) file.fail(rows.empty() ? 1 : rows.front().line, "a table needs at least two rows");
}

Curve curve_of(const TableFile& file, const Rows& rows, Spline spline) {
  Curve curve{std::move(spline)};
  Checksum sum;
  for (const TableRow& row : rows) {
    sum.add(row.x + 0.0);  // No negative zeros.
    sum.add(row.y + 0.0);
  }
  curve.path = file.name;
  curve.units = file.units;
  curve.checksum = sum.value();
  return curve;
}

/// Between close rows, the rounding of their digits would swamp the slope. So knots start 5% apart, and
/// more rows join wherever the spline misses one by more than the rounding to six digits can explain.
Spline band_spline(const std::vector<Knot>& rows) {
  std::vector<std::size_t> chosen{0};
  for (std::size_t i = 1; i + 1 < rows.size(); ++i) {
    const double spacing = 0.05 * (rows[i].x - rows.front().x);
    if (std::min(rows[i].x - rows[chosen.back()].x, 2 * (rows.back().x - rows[i].x)) >= spacing)
      chosen.push_back(i);
  }
  chosen.push_back(rows.size() - 1);
  for (;;) {
    std::vector<Knot> knots;
    for (const std::size_t i : chosen) knots.push_back(rows[i]);
    Spline spline(knots, rows.front().x == 0);
    const auto is_missed = [&](const Knot& row) {
      return std::abs(spline.at(row.x).y - row.y) > 3e-5 * row.y;
    };
    std::vector<std::size_t> more{0};
    for (std::size_t i = 1; i < chosen.size(); ++i) {
      if (std::any_of(&rows[chosen[i - 1] + 1], &rows[chosen[i]], is_missed))
        more.push_back((chosen[i - 1] + chosen[i]) / 2);
      more.push_back(chosen[i]);
    }
    if (more.size() == chosen.size()) return spline;
    chosen = std::move(more);
  }
}

}  // namespace

Curve read_band_curve(const TableFile& file) {
  Rows rows = read_columns(file, quantities::wave_number, quantities::energy);
  for (const TableRow& row : rows) {
    require_moderate(file, row.line, row.x, quantities::wave_number);
    require_moderate(file, row.line, row.y, quantities::energy);
    if (row.x < 0)
      file.fail(row.line, "the wave number is negative; the band is isotropic, so keep the rows from 0 up");
  }
  put_in_order(file, rows, "wave number");
  require_two(file, rows);
  const double edge = rows.front().x == 0 ? rows.front().y : 0;
  const double direction = rows[1].y < rows[0].y ? -1 : 1;
  std::vector<Knot> knots;
  for (const TableRow& row : rows) {
    const double kinetic = direction * (row.y - edge);
    if (!knots.empty() && kinetic <= knots.back().y) {
      file.fail(row.line,
                kinetic == knots.back().y
                    ? "the energy is the same as in the row before, so the band is not strictly "
                      "monotonic; give more digits or fewer rows"
                    : "the energy turns back here, so the band is not monotonic; correct the row, or "
                      "end the table before it");
    }
    knots.push_back({row.x, kinetic});
  }
  if (knots.front().x > 0 && knots.front().y <= 0) {
    file.fail(
        rows.front().line,
        "without a row at wave number 0, energies count from the band edge, and this one lies beyond it; "
        "add that row");
  }
  Curve curve = curve_of(file, rows, band_spline(knots));
  curve.lowest = knots.front().y;
  curve.highest = knots.back().y;
  curve.edge = edge;
  curve.direction = direction;
  return curve;
}

Curve read_scattering_curve(const TableFile& file, const Quantity& quantity, std::string_view hint,
                            const Curve* band) {
  Rows rows = read_columns(file, quantities::energy, quantity, hint);
  for (TableRow& row : rows) {
    if (band != nullptr && band->path == file.name) row.x = band->direction * (row.x - band->edge);
    require_moderate(file, row.line, row.x, quantities::energy);
    if (row.x < 0)
      file.fail(row.line,
                "the energy is negative; give the kinetic energy, from the band's edge into the band");
    if (row.x == 0 && (row.y == 0 || row.y == infinity)) continue;  // As a power law ends.
    require_moderate(file, row.line, row.y, quantity);
    if (row.y <= 0) file.fail(row.line, fmt::format("{} must be above 0", quantity.name));
  }
  put_in_order(file, rows, "energy");
  Rows finite = rows;
  if (!rows.empty() && (rows.front().y == 0 || rows.front().y == infinity)) finite.erase(finite.begin());
  require_two(file, finite);
  std::vector<Knot> knots;
  for (const TableRow& row : finite) {
    if (row.x > 0) knots.push_back({std::log(row.x), std::log(row.y)});
  }
  Curve curve = curve_of(file, rows, Spline(knots));
  curve.lowest = rows.front().x;
  curve.highest = rows.back().x;
  if (finite.front().x == 0) curve.log_at_edge = std::log(finite.front().y);
  return curve;
}

}  // namespace fermiflux::input

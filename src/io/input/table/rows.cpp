#include "rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fermiflux/core/checksum.hpp"

namespace fermiflux::input {

void require_moderate(const TableFile& file, int line, double value, const Quantity& quantity) {
  // So far from overflow and underflow that products of a few such numbers are too.
  if (value == 0 || (std::abs(value) > 1e-60 && std::abs(value) < 1e30)) return;
  file.fail(line, fmt::format("{} of {:.3g} {} is out of range", quantity.name, value, quantity.si_unit));
}

void require_two(const TableFile& file, const Rows& rows) {
  if (rows.size() < 2) file.fail(rows.empty() ? 1 : rows.front().line, "a table needs at least two rows");
}

void sort_and_record(const TableFile& file, TableColumns& columns, Curve& curve) {
  Rows& rows = columns.rows;
  std::stable_sort(rows.begin(), rows.end(), [](const TableRow& a, const TableRow& b) { return a.x < b.x; });
  // Checkpoints hold this sum, so it must depend on the rows alone and never on how they are fitted.
  Checksum sum;
  const TableRow* last = nullptr;
  for (const TableRow& row : rows) {
    if (last != nullptr && row.x - last->x <= 1e-12 * row.x && row.y == last->y) continue;
    sum.add(row.x + 0.0);  // No negative zeros.
    sum.add(row.y + 0.0);
    last = &row;
  }
  curve.path = file.name;
  curve.units = file.units;
  curve.reading = columns.reading;
  curve.checksum = sum.value();
}

Rows merged(const Rows& rows, double tolerance) {
  Rows means;
  for (const TableRow& row : rows) {
    if (means.empty() || row.x - means.back().x > tolerance * row.x) {
      means.push_back(row);
      continue;
    }
    TableRow& mean = means.back();
    mean.count += 1;
    mean.x += (row.x - mean.x) / mean.count;
    mean.y += (row.y - mean.y) / mean.count;
  }
  return means;
}

bool are_noise(const std::vector<double>& residuals, const std::vector<double>& slack) {
  std::vector<double> sums{0};
  std::partial_sum(residuals.begin(), residuals.end(), std::back_inserter(sums));
  const double limit = 1 + std::sqrt(2 * std::log(std::max(100.0, static_cast<double>(residuals.size()))));
  for (std::size_t run = 1; run <= residuals.size(); run *= 2) {
    const auto length = static_cast<double>(run);
    for (std::size_t start = 0; start + run <= residuals.size(); ++start) {
      const double allowed = std::max(limit / std::sqrt(length), slack.empty() ? 0 : slack[start + run / 2]);
      if (std::abs(sums[start + run] - sums[start]) > length * allowed) return false;
    }
  }
  return true;
}

}  // namespace fermiflux::input

// From a table's rows to a scattering law. The work is done in the logarithms of the energy and the value.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rows.hpp"

namespace fermiflux::input {
namespace {

struct Stretch {
  Rows::const_iterator first, last;

  [[nodiscard]] auto begin() const { return first; }
  [[nodiscard]] auto end() const { return last; }
  [[nodiscard]] long size() const { return last - first; }
};

/// The least-squares line, as its centre and its slope.
Knot line_through(const Stretch& rows) {
  Knot line;
  double count = 0;
  for (const TableRow& row : rows) {
    count += row.count;
    line.x += (row.x - line.x) * row.count / count;
    line.y += (row.y - line.y) * row.count / count;
  }
  double spread = 0;
  for (const TableRow& row : rows) {
    spread += row.count * (row.x - line.x) * (row.x - line.x);
    line.slope += row.count * (row.x - line.x) * (row.y - line.y);
  }
  line.slope /= spread;
  return line;
}

double height(const Knot& line, double x) { return line.y + line.slope * (x - line.x); }

std::pair<double, double> range_of(const Stretch& rows) {
  const auto [low, high] = std::minmax_element(
      rows.begin(), rows.end(), [](const TableRow& a, const TableRow& b) { return a.y < b.y; });
  return {low->y, high->y};
}

/// The standard deviation of the noise in residuals, and whether they zigzag as noise does.
std::pair<double, bool> scatter_of(const std::vector<double>& residuals) {
  std::vector<double> steps{0};
  std::size_t turns = 0;
  for (std::size_t i = 1; i < residuals.size(); ++i) {
    const double step = residuals[i] - residuals[i - 1];
    steps.push_back(std::abs(step));
    if (i + 1 < residuals.size() && step * (residuals[i + 1] - residuals[i]) < 0) ++turns;
  }
  // The median ignores a threshold. For normal noise it is 0.95 standard deviations.
  std::sort(steps.begin(), steps.end());
  return {steps[steps.size() / 2] / 0.95, turns >= std::max<std::size_t>(5, residuals.size() / 3)};
}

/// Rows that zigzag about a power law give way to two knots on it. Other stretches are halved until they do,
/// or are so short that their rows become knots as they are, which keeps thresholds and resonances.
void add_knots(const Stretch& rows, const Stretch& all, bool is_scattered, std::vector<Knot>& knots) {
  const long size = rows.size();
  Knot line = line_through(rows);
  std::vector<double> residuals;
  for (const TableRow& row : rows) residuals.push_back(row.y - height(line, row.x));
  constexpr double negligible = 1e-4;
  const auto [scatter, zigzags] = scatter_of(residuals);
  is_scattered = size >= 4 && scatter > negligible && (zigzags || (is_scattered && size < 24));
  const double most = size < 16 ? infinity : 3;  // Among many rows, a lone outlier is no resonance.
  for (double& residual : residuals)
    residual = std::clamp(residual / std::max(scatter, negligible), -most, most);

  if (is_scattered && (rows.last - 1)->x - rows.first->x < 1 && are_noise(residuals)) {
    // The current goes with the mean of the times, and not with that of their logarithms.
    double count = 0;
    double sum = 0;
    for (const TableRow& row : rows) {
      count += row.count;
      sum += row.count * std::exp(row.y - height(line, row.x));
    }
    line.y += std::log(sum / count);
    const auto [lowest, highest] = range_of(rows);
    for (const auto row : {rows.first + (rows.first == all.first ? 0 : size / 4),
                           rows.last - 1 - (rows.last == all.last ? 0 : size / 4)})
      knots.push_back({row->x, std::clamp(height(line, row->x), lowest, highest)});
  } else if (size >= (is_scattered ? 8 : 32)) {
    add_knots({rows.first, rows.first + size / 2}, all, is_scattered, knots);
    add_knots({rows.first + size / 2, rows.last}, all, is_scattered, knots);
  } else {
    for (const TableRow& row : rows) knots.push_back({row.x, row.y});
  }
}

/// The slope across a factor of 2 in energy, since that between two close rows may be all noise.
double end_exponent(const Spline& spline, const Knot& end, double inwards) {
  const Knot inner = spline.at(end.x + inwards * std::log(2.0));
  return inner.x == end.x ? 0 : std::clamp((inner.y - end.y) / (inner.x - end.x), -4.0, 4.0);
}

/// Leaves the rows of this band, against the kinetic energy.
void keep_valid(const TableFile& file, Rows& rows, const Quantity& quantity,
                std::optional<EnergyScale> scale) {
  if (scale) {
    for (TableRow& row : rows) row.x = scale->direction * (row.x - scale->edge);
    rows.erase(std::remove_if(rows.begin(), rows.end(), [](const TableRow& row) { return row.x < 0; }),
               rows.end());
    if (rows.empty()) file.fail(1, "no row lies on the band's side of the edge; check edge and carrier");
  }
  for (const TableRow& row : rows) {
    require_moderate(file, row.line, row.x, quantities::energy);
    if (row.x < 0) {
      file.fail(row.line,
                "the energy is negative; give the kinetic energy, from the band's edge into the band, or say "
                "where the edge lies among these energies, as in { file = \"...\", edge = \"-0.2 eV\" }");
    }
    if (row.x == 0 && (row.y == 0 || row.y == infinity)) continue;  // As a power law ends.
    if (row.y <= 0 || row.y == infinity) {
      file.fail(row.line, fmt::format("{} must be above 0 and finite; remove rows that were not computed",
                                      quantity.name));
    }
    require_moderate(file, row.line, row.y, quantity);
  }
}

}  // namespace

Curve read_scattering_curve(const TableFile& file, const Quantity& quantity, std::string_view hint,
                            std::optional<EnergyScale> scale) {
  TableColumns columns = read_columns(file, quantities::energy, quantity, hint);
  keep_valid(file, columns.rows, quantity, scale);
  Curve curve{Spline({Knot{}})};
  sort_and_record(file, columns, curve);
  Rows finite;
  std::copy_if(columns.rows.begin(), columns.rows.end(), std::back_inserter(finite),
               [](const TableRow& row) { return std::isnormal(row.y); });
  Rows rows = merged(finite, 1e-6);
  require_two(file, rows);
  curve.lowest = columns.rows.front().x;
  curve.highest = columns.rows.back().x;

  for (TableRow& row : rows) row = {std::log(row.x), std::log(row.y), row.line, 0, 0, row.count};
  const auto [lowest, highest] = range_of({rows.begin(), rows.end()});
  const double reach = std::min(std::log(2.0), highest - lowest);
  if (finite.front().x == 0) curve.log_at_edge = rows.front().y;
  std::vector<Knot> knots;
  const Stretch inside{rows.begin() + (curve.log_at_edge ? 1 : 0), rows.end()};
  add_knots(inside, inside, false, knots);
  if (knots.size() + (curve.log_at_edge ? 1 : 0) < finite.size())
    curve.reading += fmt::format("; {} rows are averaged into {} points", finite.size(), knots.size());
  curve.spline = Spline(knots);
  curve.below = {end_exponent(curve.spline, curve.spline.first(), 1), reach};
  curve.above = {end_exponent(curve.spline, curve.spline.last(), -1), reach};
  // Only a table that itself goes to 0 or infinity at the edge is followed all the way.
  if (columns.rows.front().y == (curve.below.exponent > 0 ? 0 : infinity)) curve.below.reach = infinity;
  return curve;
}

}  // namespace fermiflux::input

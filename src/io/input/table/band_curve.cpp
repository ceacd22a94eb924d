// From a table's rows to a smooth band.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "band_fit.hpp"

namespace fermiflux::input {
namespace {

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

/// The band is isotropic, so a cut through its centre is folded. True if the rows lie on both sides.
bool fold(Rows& rows) {
  double lowest = 0;
  double highest = 0;
  for (const TableRow& row : rows) {
    lowest = std::min(lowest, row.x);
    highest = std::max(highest, row.x);
  }
  // Steps from -k to k may miss 0 by their rounding.
  for (TableRow& row : rows) row.x = std::abs(row.x) < -1e-12 * lowest ? 0 : std::abs(row.x);
  return lowest < 0 && highest > 0;
}

/// The sign of the widest departure from the first row.
double direction_of(const Rows& rows) {
  double widest = 0;
  for (const TableRow& row : rows) {
    if (std::abs(row.y - rows.front().y) > std::abs(widest)) widest = row.y - rows.front().y;
  }
  return widest < 0 ? -1 : 1;
}

/// Through these energies at the rows' wave numbers. Rows where they fail to rise are left out.
void shape(Curve& curve, const Rows& rows, const std::vector<double>& energies) {
  curve.edge = rows.front().x == 0 ? energies.front() : 0;
  std::vector<Knot> knots;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double kinetic = curve.direction * (energies[i] - curve.edge);
    if (rows[i].x == 0 || kinetic > (knots.empty() ? 0 : knots.back().y))
      knots.push_back({rows[i].x, kinetic});
  }
  if (knots.size() < 2) return;
  curve.spline = band_spline(knots);
  curve.lowest = knots.front().y;
  curve.highest = knots.back().y;
}

void require_monotonic(const TableFile& file, const Rows& rows, const BandFit& fit, double direction) {
  double reached = direction * fit.energies.front();
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const double rise = direction * fit.energies[i] - reached;
    if (rise <= -3 * fit.noise[i]) {
      file.fail(rows[i].line,
                rise == 0 ? "the energy is the same as in the row before, so the band is not strictly "
                            "monotonic; give more digits or fewer rows"
                          : "the energy turns back here, so the band is not monotonic; correct the row, or "
                            "keep one band from its centre to its first turn");
    }
    reached += std::max(rise, 0.0);
  }
  if (rows.front().x > 0 && direction * fit.energies.front() <= -3 * fit.noise.front()) {
    file.fail(
        rows.front().line,
        "without a row at wave number 0, energies count from the band edge, and this one lies beyond it; "
        "add that row");
  }
}

/// Notes how far the file's rows lie from the curve, and refuses those that cannot be of one band.
void measure_scatter(const TableFile& file, const Rows& rows, Curve& curve) {
  double scatter = 0;
  double size = 0;
  std::pair<double, int> worst{0, 1};
  for (const TableRow& row : rows) {
    const double kinetic = curve.spline.at(row.x).y;
    const double residual = curve.direction * (row.y - curve.edge) - kinetic;
    curve.residuals.push_back({kinetic, residual});
    scatter += residual * residual;
    size += kinetic * kinetic;
    worst = std::max(worst, {std::abs(residual), row.line});
  }
  if (curve.highest > 0 && scatter < 0.3 * 0.3 * size) return;
  file.fail(worst.second,
            "rows of like wave number differ too much in energy to be averaged; keep those of one band, and "
            "count the wave number from its centre");
}

}  // namespace

Curve read_band_curve(const TableFile& file) {
  TableColumns columns = read_columns(file, quantities::wave_number, quantities::energy);
  for (const TableRow& row : columns.rows) {
    require_moderate(file, row.line, row.x, quantities::wave_number);
    require_moderate(file, row.line, row.y, quantities::energy);
  }
  const bool is_cut = fold(columns.rows);
  Curve curve{Spline({Knot{}})};
  sort_and_record(file, columns, curve);
  Rows rows = merged(columns.rows, 1e-4);
  require_two(file, rows);
  curve.direction = direction_of(rows);
  if (rows.size() < columns.rows.size()) curve.reading += "; rows of equal |k| are averaged";
  if (is_cut && rows.front().x > 0) rows.insert(rows.begin(), {0, 0, rows.front().line, 0, 0, 0});

  const BandFit fit = fit_band(rows);
  shape(curve, rows, fit.energies);
  require_monotonic(file, rows, fit, curve.direction);
  measure_scatter(file, columns.rows, curve);
  for (const std::vector<double>& energies : fit.other_energies) {
    Curve other{curve.spline};
    other.direction = curve.direction;
    shape(other, rows, energies);
    curve.other_fits.push_back(std::make_shared<const Curve>(std::move(other)));
  }
  if (!fit.other_energies.empty()) curve.reading += "; the band is fitted within their rounding and scatter";

  // The printed edge stands where the fit bears it out. One of 0 is usually exact.
  const double printed = rows.front().x == 0 ? rows.front().y : 0;
  const double leeway = printed == 0 ? infinity : 1e-4 * si::elementary_charge;
  if (std::abs(curve.edge - printed) <= std::min(3 * fit.noise.front(), leeway)) curve.edge = printed;
  return curve;
}

}  // namespace fermiflux::input

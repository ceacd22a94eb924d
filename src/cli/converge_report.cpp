#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/cli/reports.hpp"

namespace fermiflux::cli {
namespace {

std::string error_cell(const std::optional<double>& error) {
  if (!error) return "?";
  return *error == 0 ? "0" : fmt::format("{:.1e}", *error);
}

std::string share_cell(const ValueErrors& value) {
  if (!value.total) return "?";
  return *value.total < 0.995 * value.signal ? fmt::format("{:.2g}%", 100 * *value.total / value.signal)
                                             : ">100%";
}

std::vector<std::string> row_of(const ValueErrors& value, const Case& problem) {
  // A small change on 300 K needs more digits.
  const double hidden = std::log10(std::abs(value.value) / value.signal);
  const int digits = 5 + (std::isfinite(hidden) ? std::clamp(static_cast<int>(hidden), 0, 11) : 0);
  std::vector<std::string> row{value.what.path + " (" + value.what.unit + ")",
                               readable_number(value.value, problem, digits), error_cell(value.total),
                               share_cell(value)};
  for (const std::optional<double>& error : value.errors) row.push_back(error_cell(error));
  row.push_back(value.is_irregular ? "?" : value.order ? fmt::format("{:.1f}", *value.order) : "");
  row.emplace_back(value.limited_by ? source_name(*value.limited_by) : "");
  return row;
}

const char* remedy(ErrorSource source, const Case& problem) {
  if (source == ErrorSource::mesh) return problem.mesh_file ? "Use a finer mesh" : "Raise mesh.cells";
  if (source == ErrorSource::solver) return "Lower solver.tolerance";
  if (source == ErrorSource::energies) return "Raise momentum.energies, or widen momentum.energy_window";
  return problem.material.dimension == 2 ? "Raise momentum.azimuthal"
                                         : "Raise momentum.polar and momentum.azimuthal";
}

}  // namespace

std::string converge_report(const GridErrors& errors, const Case& problem) {
  Rows rows{{"result", "value", "error", "relative"}};
  for (const ErrorSource source : error_sources) rows[0].emplace_back(source_name(source));
  rows[0].insert(rows[0].end(), {"order", "limited by"});
  bool has_irregular = false;
  for (const ValueErrors& value : errors.values) {
    if (value.kind != ValueErrors::Kind::computed || !is_primary(value.what.quantity) ||
        std::isnan(value.signal))
      continue;
    rows.push_back(row_of(value, problem));
    has_irregular = has_irregular || value.is_irregular;
  }
  if (rows.size() == 1)
    return "Every result is given, or is that of the reference state. Add a probe or a drive.\n";

  std::string text =
      aligned(rows) +
      "\nRelative errors are of the departure from the reference state. Results that are given "
      "or zero are left out.\n";
  if (has_irregular)
    text += "Where the order is ?, the meshes show no steady trend, and the estimate is rough.\n";
  if (errors.worst) {
    const ValueErrors& worst = errors.values[*errors.worst];
    const ErrorSource source = worst.limited_by.value();
    text += fmt::format(
        "Beside the largest result in its unit, {} has the largest error.\nIt is limited by the {}. {}.\n",
        worst.what.path, source_name(source), remedy(source, problem));
  }
  return text;
}

}  // namespace fermiflux::cli

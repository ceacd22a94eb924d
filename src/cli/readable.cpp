#include "fermiflux/cli/readable.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fermiflux/core/strings.hpp"

namespace fermiflux::cli {

std::string aligned(const Rows& rows) {
  const auto width = [](const std::string& text) {  // In characters of UTF-8.
    return text.size() - std::count_if(text.begin(), text.end(), is_continuation_byte);
  };
  std::vector<std::size_t> widths(rows.front().size(), 0);
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    text += row[0] + std::string(widths[0] - width(row[0]), ' ');
    for (std::size_t i = 1; i < row.size(); ++i) text += fmt::format("  {:>{}}", row[i], widths[i]);
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string readable_number(std::complex<double> value, const Case& problem, int digits) {
  std::string real = fmt::format("{:.{}g}", value.real(), digits);
  if (problem.solver.mode != Mode::harmonic) return real;
  return fmt::format("{}{:+.{}g}i", real, value.imag(), digits);
}

std::string readable_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.1f} s", seconds);
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 172800) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.3g} days", seconds / 86400);
}

std::string describe_unknowns(const Plan& plan) {
  if (plan.problem.solver.method == Method::rays)
    return fmt::format("{} (rays through {} cells x {} energies)", plan.unknowns, plan.rays.cells, plan.energies);
  return fmt::format("{} ({} cells x {} energies x {} directions)", plan.unknowns, plan.extent.cells,
                     plan.energies, plan.directions);
}

}  // namespace fermiflux::cli

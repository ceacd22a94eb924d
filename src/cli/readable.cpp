#include "fermiflux/cli/readable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/reported_quantities.hpp"
#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux::cli {
namespace {

/// In characters of UTF-8.
std::size_t width(const std::string& text) {
  return text.size() - std::count_if(text.begin(), text.end(), is_continuation_byte);
}

std::string contact_table(const Readings& readings, const Case& problem) {
  Table rows{{"contact"}};
  for (const ContactReading& contact : readings.contacts) rows.push_back({contact.name});
  for (const ContactQuantity& quantity : contact_quantities(problem)) {
    rows[0].push_back(quantity.name + " (" + quantity.unit + ")");
    for (std::size_t i = 0; i < readings.contacts.size(); ++i) {
      rows[i + 1].push_back(fmt::format("{:.6g}", readings.contacts[i].*quantity.value));
    }
  }
  return aligned(rows);
}

/// Vectors show their components along the axes on which anything can flow.
std::string probe_table(const Readings& readings, const Case& problem) {
  std::vector<ProbeReading> places = readings.probes;
  places.push_back({"(mean)", readings.mean});
  Table rows{{"probe"}};
  for (const ProbeReading& place : places) rows.push_back({place.name});
  for (const LocalQuantity& quantity : local_quantities(problem)) {
    if (!is_printed(quantity.name)) continue;
    rows[0].push_back(quantity.name + " (" + quantity.unit + ")");
    const std::size_t axes =
        std::min<std::size_t>(quantity.components(), direction_options(problem).active_axes);
    for (std::size_t i = 0; i < places.size(); ++i) {
      std::string& cell = rows[i + 1].emplace_back();
      for (std::size_t axis = 0; axis < axes; ++axis) {
        cell += fmt::format("{}{:.{}g}", axis > 0 ? ", " : "", quantity.of(places[i].state, axis),
                            axes > 1 ? 4 : 6);
      }
    }
  }
  return aligned(rows);
}

}  // namespace

std::string aligned(const Table& rows) {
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

bool is_printed(const std::string& quantity) {
  return quantity != "chemical_potential" && quantity != "density" && quantity != "drift_velocity";
}

std::string counted(std::int64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string readable_number(std::complex<double> value, const Case& problem, int digits) {
  std::string real = fmt::format("{:.{}g}", value.real(), digits);
  if (problem.solver.mode != Mode::harmonic) return real;
  return fmt::format("{}{:+.{}g}i", real, value.imag(), digits);
}

std::string with_prefix(double value, const std::string& unit) {
  constexpr std::array prefixes{"a", "f", "p", "n", "u", "m", "", "k", "M", "G", "T", "P", "E"};
  constexpr int unprefixed = 6;
  if (value == 0 || !std::isfinite(value)) return fmt::format("{} {}", value, unit);
  // 999.5 rounds to 1000, and so takes the next prefix.
  const int thousands = std::clamp(static_cast<int>(std::floor(std::log10(std::abs(value) / 0.9995) / 3)),
                                   -unprefixed, unprefixed);
  return fmt::format("{:.3g} {}{}", value / std::pow(1e3, thousands), prefixes.at(unprefixed + thousands),
                     unit);
}

std::string readable_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.1f} s", seconds);
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 172800) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.3g} days", seconds / 86400);
}

std::string describe_unknowns(const Plan& plan) {
  return fmt::format("{} ({} cells x {} energies x {} directions)", plan.unknowns, plan.cells, plan.energies,
                     plan.directions);
}

std::string describe_position(const Progress& progress) {
  if (progress.iterations > 0) return fmt::format("iteration {}", progress.iterations);
  return fmt::format("step {}  time {}", progress.steps, with_prefix(progress.time, "s"));
}

std::string describe_effort(const Progress& progress) {
  return counted(progress.steps, progress.iterations > 0 ? "iteration" : "step");
}

std::string readings_tables(const Readings& readings, const Case& problem) {
  return (readings.contacts.empty() ? "" : contact_table(readings, problem) + '\n') +
         probe_table(readings, problem);
}

}  // namespace fermiflux::cli

#include "fermiflux/physics/band_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/physics/band.hpp"

namespace fermiflux {

Knot band_point(const Curve& band, double kinetic) {
  const Knot& first = band.spline.first();
  const Knot& last = band.spline.last();
  if (kinetic > last.y) {
    // A band that ends flat, as at the zone's boundary, would else go on with next to infinitely many states.
    const double slope = std::max(last.slope, 0.3 * last.y / last.x);
    return {last.x + (kinetic - last.y) / slope, kinetic, slope};
  }
  if (kinetic < first.y && first.x > 0) {
    const double power = std::clamp(first.slope * first.x / first.y, 1.0, 4.0);
    const double share = std::pow(std::max(kinetic, 0.0) / first.y, 1 / power);
    return {share * first.x, kinetic, power * first.y / first.x * std::pow(share, power - 1)};
  }
  return band.spline.where(kinetic);
}

double scattering_value(const Curve& law, double kinetic) {
  const double log_energy = std::log(std::max(kinetic, 0.0));
  const Knot nearest = law.spline.at(log_energy);
  if (law.log_at_edge && log_energy < law.spline.first().x) {
    // The logarithm leaves its value at the edge as that power of the energy which meets the next row
    // smoothly.
    const double rise = nearest.y - *law.log_at_edge;
    const double power = rise * nearest.slope > 0 ? std::min(nearest.slope / rise, 4.0) : 1;
    return std::exp(*law.log_at_edge + rise * std::exp(power * (log_energy - nearest.x)));
  }
  const double beyond = std::clamp(log_energy - nearest.x, -30.0, 30.0);
  const Curve::Tail& tail = beyond < 0 ? law.below : law.above;
  return std::exp(nearest.y + std::clamp(tail.exponent * beyond, -tail.reach, tail.reach));
}

std::vector<NamedTable> tables_of(const Material& material) {
  std::vector<NamedTable> tables;
  for (std::size_t index = 0; index < material.bands.size(); ++index) {
    const Band& band = material.bands[index];
    const auto add = [&](const std::shared_ptr<const Curve>& curve, const std::string& key) {
      if (curve) tables.push_back({fmt::format("material.band.{}.{}", index, key), &band, curve});
    };
    add(band.table, "file");
    add(band.mr.table, band.mr.is_mean_free_path ? "mfp_mr.file" : "tau_mr.file");
    add(band.mc.table, band.mc.is_mean_free_path ? "mfp_mc.file" : "tau_mc.file");
  }
  return tables;
}

void require_tables_cover(const Case& problem, double lowest_energy, double highest_energy) {
  constexpr double rounding = 1e-9;
  constexpr double millielectronvolt = 1e-3 * si::elementary_charge;
  for (const auto& [key, band, curve] : tables_of(problem.material)) {
    const double one = kinetic_energy(*band, lowest_energy);
    const double other = kinetic_energy(*band, highest_energy);
    // However deep in the gap the window lies, the band's own carriers fill some kT above its edge.
    const double to = std::max({one, other, 10 * si::boltzmann * problem.material.temperature});
    // Few tables can start at the very edge, and the slow carriers there carry next to nothing.
    const double from = std::max(std::min(one, other), 0.01 * to);
    if (to == 0 || (curve->lowest <= from * (1 + rounding) && curve->highest >= to * (1 - rounding)))
      continue;
    const std::string needed =
        from == to ? fmt::format("at {:.6g}", to / millielectronvolt)
                   : fmt::format("from {:.6g} to {:.6g}", from / millielectronvolt, to / millielectronvolt);
    throw InputError(
        key, fmt::format("{} covers kinetic energies from {:.6g} to {:.6g} meV, but this case has "
                         "carriers {} meV; extend the table, or check its units and the band's edge",
                         curve->path, curve->lowest / millielectronvolt, curve->highest / millielectronvolt,
                         needed));
  }
}

}  // namespace fermiflux

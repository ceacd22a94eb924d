// Whether what a band's rows leave open matters at the case's temperature and filling.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/core/curve.hpp"
#include "fermiflux/io/input/case_schema.hpp"
#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/bulk_band.hpp"
#include "fermiflux/physics/reference_state.hpp"

namespace fermiflux::input {
namespace {

/// The conductivity and the thermoelectric current, both for equal times, and with no bands cancelling.
std::array<double, 2> bulk_currents(const Material& material) {
  const double chemical_potential = make_reference_state(material).chemical_potential;
  std::array<double, 2> sums{};
  for (const Band& band : material.bands) {
    const BulkResponse bulk = bulk_response(material, band, chemical_potential, 1e-13);
    sums[0] += bulk.conductivity;
    sums[1] += bulk.conductivity * std::abs(bulk.heat_per_carrier);
  }
  return sums;
}

/// The root mean square of what other fits change in the conductivity or, if more, in the Seebeck
/// coefficient.
double spread_of_fits(Material material, std::size_t index, double level) {
  Band& band = material.bands[index];
  const Band fitted = band;
  if (fitted.table->other_fits.empty()) return 0;
  // Colder carriers give the same ratios, and lose them to rounding.
  if (material.temperature > 0)
    material.temperature = std::max(material.temperature, 1e-4 * level / si::boltzmann);
  const auto [conductivity, heat] = bulk_currents(material);
  std::array<double, 2> squares{};
  for (const std::shared_ptr<const Curve>& other : fitted.table->other_fits) {
    band.table = other;
    if (fitted.edge == fitted.table->edge) band.edge = other->edge;
    const auto [other_conductivity, other_heat] = bulk_currents(material);
    squares[0] += std::pow(other_conductivity / conductivity - 1, 2);
    if (heat > 0) squares[1] += std::pow(other_heat / other_conductivity / (heat / conductivity) - 1, 2);
  }
  return std::sqrt(std::max(squares[0], squares[1]) / static_cast<double>(fitted.table->other_fits.size()));
}

/// The root mean square distance of the rows from the curve, up to this kinetic energy.
double scatter_below(const Curve& curve, double top) {
  double squares = 0;
  double count = 0;
  for (const Knot& row : curve.residuals) {
    if (row.x > top && count >= 4) break;
    squares += row.y * row.y;
    count += 1;
  }
  return count > 0 ? std::sqrt(squares / count) : 0;
}

}  // namespace

std::vector<Warning> doubts_about_bands(const Material& material) {
  std::vector<Warning> doubts;
  for (std::size_t index = 0; index < material.bands.size(); ++index) {
    const Band& band = material.bands[index];
    if (!band.table) continue;
    const double level =
        std::max(0.0, kinetic_energy(band, make_reference_state(material).chemical_potential));
    const double top = level + 5 * si::boltzmann * material.temperature;
    if (top == 0 || top > band.table->highest) continue;  // An empty band, or one that the plan refuses.
    const std::string key = fmt::format("material.band.{}.file", index);
    const double scatter = scatter_below(*band.table, top);
    const std::string about_scatter = fmt::format(
        "where the carriers are, its rows scatter by {:.3g} meV about their average. Check that they are of "
        "one isotropic band, and have enough digits",
        1e3 * scatter / si::elementary_charge);
    if (scatter > 0.5 * top) throw InputError(key, about_scatter);
    if (const double spread = spread_of_fits(material, index, level); spread > 0.02) {
      doubts.push_back(
          {key, fmt::format("the rounding or scatter of its rows leaves the conductivity or the Seebeck "
                            "coefficient uncertain by about {:.0f}%. Give more digits, or more rows",
                            100 * spread)});
    } else if (scatter > 0.05 * top) {
      doubts.push_back({key, about_scatter});
    }
  }
  return doubts;
}

}  // namespace fermiflux::input

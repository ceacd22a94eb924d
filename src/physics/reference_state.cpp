#include "fermiflux/physics/reference_state.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/quadrature.hpp"

namespace fermiflux {
namespace {

double electrons_minus_holes(const Material& material, double chemical_potential, double kt) {
  double sum = 0;
  for (const Band& band : material.bands)
    sum += orientation(band) * carriers_in(band, material.dimension, chemical_potential, kt);
  return sum;
}

}  // namespace

double carriers_in(const Band& band, int dimension, double chemical_potential, double kt) {
  if (band.file) return 0;
  const double fermi_level = kinetic_energy(band, chemical_potential);
  if (kt == 0) return fermi_level > 0 ? states_below(band, dimension, fermi_level) : 0;
  // By parts, only the Fermi window contributes. The variable is sqrt(energy), which is smooth at the edge.
  const double margin = 40 * kt;
  static const Quadrature unit_rule = gauss_legendre(300, 0, 1);
  const double origin = std::max(0.0, fermi_level);
  const double from = root_change(origin, -std::min(origin, margin));
  const double to = root_change(origin, margin);
  double sum = 0;
  for (const auto& [position, weight] : unit_rule) {
    const double change = from + (to - from) * position;
    const double root = std::sqrt(origin) + change;
    sum += weight * (to - from) * 2 * root / kt * states_below(band, dimension, root * root) *
           fermi_window((origin - fermi_level + change * (root + std::sqrt(origin))) / kt);
  }
  return sum;
}

double all_carriers(const Material& material, double chemical_potential, double kt) {
  double sum = 0;
  for (const Band& band : material.bands)
    sum += carriers_in(band, material.dimension, chemical_potential, kt);
  return sum;
}

double chemical_potential_at(const Material& material, double net_electrons, double kt) {
  constexpr double search_radius = 1000 * si::elementary_charge;
  double low = material.bands.front().edge - search_radius;
  double high = material.bands.front().edge + search_radius;
  if (!(electrons_minus_holes(material, low, kt) < net_electrons &&
        net_electrons < electrons_minus_holes(material, high, kt))) {
    throw InputError(
        "material.density",
        "these bands cannot hold that density. It counts electrons minus holes, or holes if every "
        "band has carrier = \"hole\"; check its sign and its unit");
  }
  for (int halving = 0; halving < 90; ++halving) {
    const double middle = (low + high) / 2;
    (electrons_minus_holes(material, middle, kt) < net_electrons ? low : high) = middle;
  }
  return low;
}

double fermi(double x) { return 1 / (1 + std::exp(x)); }

ReferenceState make_reference_state(const Material& material) {
  ReferenceState state;
  state.temperature = state.unit_temperature = material.temperature;
  const double kt = si::boltzmann * material.temperature;
  state.energy_unit = kt > 0 ? kt : 1e-3 * si::elementary_charge;
  const auto holds_holes = [](const Band& band) { return band.carrier == Carrier::hole; };
  state.carrier_sign = std::all_of(material.bands.begin(), material.bands.end(), holds_holes) ? -1 : 1;
  state.chemical_potential =
      material.chemical_potential
          ? *material.chemical_potential
          : chemical_potential_at(material, state.carrier_sign * material.density.value_or(0), kt);
  state.density = state.carrier_sign * electrons_minus_holes(material, state.chemical_potential, kt);
  return state;
}

}  // namespace fermiflux

#include "fermiflux/physics/reference_state.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/quadrature.hpp"

namespace fermiflux {
namespace {

double carriers_in(const Band& band, const Material& material, double chemical_potential) {
  const double fermi_level = kinetic_energy(band, chemical_potential);
  const double kt = si::boltzmann * material.temperature;
  if (kt == 0) return fermi_level > 0 ? states_below(band, material.dimension, fermi_level) : 0;
  // By parts, only the Fermi window contributes. The variable is sqrt(energy), which is smooth at the edge.
  constexpr double margin = 40;
  static const Quadrature unit_rule = gauss_legendre(300, 0, 1);
  const double from = std::sqrt(std::max(0.0, fermi_level - margin * kt));
  const double to = std::sqrt(std::max(0.0, fermi_level) + margin * kt);
  double sum = 0;
  for (const auto& [position, weight] : unit_rule) {
    const double root = from + (to - from) * position;
    sum += weight * (to - from) * 2 * root / kt * states_below(band, material.dimension, root * root) *
           fermi_window((root * root - fermi_level) / kt);
  }
  return sum;
}

double electrons_minus_holes(const Material& material, double chemical_potential) {
  double sum = 0;
  for (const Band& band : material.bands)
    sum += orientation(band) * carriers_in(band, material, chemical_potential);
  return sum;
}

double chemical_potential_at(const Material& material, double net_electrons) {
  constexpr double search_radius = 1000 * si::elementary_charge;
  double low = material.bands.front().edge - search_radius;
  double high = material.bands.front().edge + search_radius;
  if (!(electrons_minus_holes(material, low) < net_electrons &&
        net_electrons < electrons_minus_holes(material, high))) {
    throw InputError(
        "material.density",
        "these bands cannot hold that density. It counts electrons minus holes, or holes if every "
        "band has carrier = \"hole\"; check its sign and its unit");
  }
  for (int halving = 0; halving < 90; ++halving) {
    const double middle = (low + high) / 2;
    (electrons_minus_holes(material, middle) < net_electrons ? low : high) = middle;
  }
  return low;
}

}  // namespace

double fermi(double x) { return 1 / (1 + std::exp(x)); }

ReferenceState make_reference_state(const Material& material) {
  ReferenceState state;
  state.temperature = material.temperature;
  state.energy_unit =
      material.temperature > 0 ? si::boltzmann * material.temperature : 1e-3 * si::elementary_charge;
  const auto holds_holes = [](const Band& band) { return band.carrier == Carrier::hole; };
  state.carrier_sign = std::all_of(material.bands.begin(), material.bands.end(), holds_holes) ? -1 : 1;
  state.chemical_potential =
      material.chemical_potential
          ? *material.chemical_potential
          : chemical_potential_at(material, state.carrier_sign * material.density.value_or(0));
  state.density = state.carrier_sign * electrons_minus_holes(material, state.chemical_potential);
  return state;
}

}  // namespace fermiflux

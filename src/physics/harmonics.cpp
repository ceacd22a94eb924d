#include "fermiflux/physics/harmonics.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/band.hpp"

namespace fermiflux {

std::vector<double> further_rates(const Band& band, double kinetic) {
  if (band.odd.is_off()) return band.harmonic_rates;
  constexpr int highest = 5001;  // No ring of directions holds more.
  const double even = scattering_rate(band, band.mc, kinetic),
               third = scattering_rate(band, band.odd, kinetic);
  std::vector<double> rates(2);
  for (int harmonic = 3; harmonic <= highest && std::pow(harmonic / 3.0, 4) * third < even; harmonic += 2)
    rates.insert(rates.end(), {std::pow(harmonic / 3.0, 4) * third - even, 0});
  return rates;
}

int highest_slow_harmonic(const EnergyShells& shells, double share) {
  std::size_t harmonic = 1;
  for (const std::vector<double>& rates : shells.further_rates) harmonic = std::max(harmonic, rates.size());
  const double limit = share * shells.thermal_mean(total_rate);
  const auto rate = [&](const EnergyNode<double>& node) {
    return node.mr_rate + node.mc_rate + shells.further_rate(&node - shells.nodes.data(), harmonic);
  };
  while (harmonic > 1 && !(shells.thermal_mean(rate) < limit)) --harmonic;
  return static_cast<int>(harmonic);
}

// A slow harmonic spreads through the next one, as momentum does through the stress.
int highest_coarse_harmonic(const EnergyShells& shells) {
  constexpr int most = 8;
  return shells.further_rates.empty() ? 0 : std::min(highest_slow_harmonic(shells, 0.25) + 1, most);
}

}  // namespace fermiflux

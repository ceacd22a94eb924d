#include "fermiflux/solvers/change_meter.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {

ChangeMeter::ChangeMeter(const EnergyShells& shells, int cells)
    : last(cells),
      energy_spread_(
          std::sqrt(shells.thermal_mean([](const auto& node) { return node.energy * node.energy; }))),
      thermal_flux_(shells.thermal_sum([](const auto& node) { return node.speed; })) {}

double ChangeMeter::sample(const std::vector<CellMoments>& moments, const Communicator& world) {
  const double per_energy_flux = energy_spread_ > 0 ? 1 / (thermal_flux_ * energy_spread_) : 0;
  double change = 0;
  for (std::size_t cell = 0; cell < moments.size(); ++cell) {
    const CellMoments& now = moments[cell];
    Signature signature{now.local.chemical, now.local.thermal * energy_spread_};
    for (int axis = 0; axis < 3; ++axis) {
      signature[2 + axis] = now.particle_flux[axis] / thermal_flux_;
      signature[5 + axis] = now.energy_flux[axis] * per_energy_flux;
    }
    for (std::size_t i = 0; i < signature.size(); ++i) {
      change = std::max(change, std::abs(signature[i] - last[cell][i]));
      peak_signal = std::max(peak_signal, std::abs(signature[i]));
    }
    last[cell] = signature;
  }
  std::vector<double> largest{change, peak_signal};
  world.max(largest);
  peak_signal = largest[1];
  return peak_signal > 0 ? largest[0] / peak_signal : 0;
}

}  // namespace fermiflux

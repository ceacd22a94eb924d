#pragma once

#include <array>
#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// Measures how much the fields have changed between samples: the largest change of any cell's chemical
/// potential, temperature, particle flux or energy flux, each as the shift of f that it stands for.
class ChangeMeter {
 public:
  using Signature = std::array<double, 8>;

  ChangeMeter(const EnergyShells& shells, int cells);

  /// The change since the last sample, over the largest signal so far. Collective.
  double sample(const std::vector<CellMoments>& moments, const Communicator& world);

  std::vector<Signature> last;
  double peak_signal = 0;

 private:
  double energy_spread_;
  double thermal_flux_;
};

}  // namespace fermiflux

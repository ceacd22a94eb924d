#pragma once

#include <memory>
#include <vector>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/rays/balances.hpp"

namespace fermiflux::rays {

/// Solves the balances of particles and heat directly, for a voltage and a temperature that are uniform on
/// patches. That spares the iteration the many flights that a signal needs to cross the device.
class CoarseSolve {
 public:
  /// Collective.
  CoarseSolve(const Orbits& orbits, const Balances& balances, const EnergyShells& energies);

  /// The amplitudes that would make up for these gains.
  [[nodiscard]] SiteVector correction(const SiteVector& gains) const;

 private:
  /// A coarse unknown's part in an amplitude.
  struct Share {
    std::size_t amplitude;
    int unknown;
    double factor;
  };

  std::size_t part_size_;
  std::vector<Share> shares_;
  std::vector<double> scales_;  ///< That make the matrix's diagonal 1.
  std::vector<double>
      own_losses_;  ///< What each patch emits for its voltage, whether or not that comes back.
  std::unique_ptr<SparseLu> factors_;
};

}  // namespace fermiflux::rays

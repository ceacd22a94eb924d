#pragma once

#include <array>
#include <vector>

#include "fermiflux/rays/balances.hpp"

namespace fermiflux::rays {

/// The unknowns of the iteration: the amplitudes of orthonormal functions, whose squares add up to a fair
/// norm. What contacts give has no unknown.
class Scaling {
 public:
  using Block = std::array<std::array<double, spatial_size>, spatial_size>;

  Scaling(const Orbits& orbits, const Balances& balances);

  [[nodiscard]] SiteVector amplitudes_of(const SiteVector& unknowns) const;

  /// The change of the unknowns that would make up for each site's `gains` if the other sites stayed as they
  /// are, plus that for a change of the `uniform` amplitudes.
  [[nodiscard]] SiteVector correction(const SiteVector& gains, const SiteVector& uniform) const;

 private:
  /// For one term on one site.
  struct Scale {
    int site;
    double of_amplitude = 0, of_gain = 0;
  };

  std::vector<Block>
      functions_;  ///< For each site, orthonormal spatial functions in rows. The first is uniform.
  std::vector<Scale> scales_;
};

}  // namespace fermiflux::rays

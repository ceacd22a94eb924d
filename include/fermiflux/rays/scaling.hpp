#pragma once

#include <vector>

#include "fermiflux/rays/balances.hpp"

namespace fermiflux::rays {

/// Changes to unknowns in which each site's own loss is the identity, so that an iteration without
/// acceleration would follow one more flight each time. What contacts give has no unknown.
class Scaling {
 public:
  Scaling(const Orbits& orbits, const Balances& balances);

  [[nodiscard]] SiteVector amplitudes_of(const SiteVector& unknowns) const { return apply(unknowns, true); }
  [[nodiscard]] SiteVector residual_of(const SiteVector& gains) const { return apply(gains, false); }

 private:
  struct TermScale {
    double of_amplitude, of_gain;
  };

  [[nodiscard]] SiteVector apply(const SiteVector& values, bool to_amplitudes) const;

  const Balances& balances_;
  int spatial_;
  /// For each site, the coefficients of orthonormal spatial functions, one function in each row.
  std::vector<double> functions_;
  std::vector<std::vector<TermScale>> scales_;  ///< By kind of site.
};

}  // namespace fermiflux::rays

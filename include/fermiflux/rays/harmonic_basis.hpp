#pragma once

#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux::rays {

/// The angular harmonics that relax at rates of their own: 1 + stride, 1 + 2 stride, and so on.
struct HarmonicBasis {
  explicit HarmonicBasis(const EnergyShells& shells) {
    std::size_t highest = 1;
    for (std::size_t e = 0; e < shells.further_rates.size(); ++e) {
      for (std::size_t order = 2; order < shells.further_rates[e].size(); ++order) {
        if (shells.further_rate(e, order) == shells.nodes[e].elastic_rate) continue;
        highest = std::max(highest, order);
        if (order % 2 == 0) stride = 1;
      }
    }
    count = static_cast<int>(highest - 1) / stride;
  }

  int stride = 2, count = 0;
};

}  // namespace fermiflux::rays

#include "fermiflux/rays/scaling.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux::rays {
namespace {

using Block = std::array<std::array<double, 4>, 4>;

/// The overlaps of a site's spatial functions, as all shells see them.
Block spatial_overlaps(const Orbits& orbits, int site) {
  const int size = orbits.basis.size(), spatial = orbits.basis.spatial();
  Block overlaps{};
  for (std::size_t e = 0; e < orbits.shells.size(); ++e) {
    const double* mass = orbits.mass(static_cast<int>(e), site);
    for (int i = 0; i < spatial; ++i) {
      for (int j = 0; j < spatial; ++j) overlaps[i][j] += orbits.shells[e].flux * (mass[i * size + j] + mass[j * size + i]) / 2;
    }
  }
  return overlaps;
}

/// Gram and Schmidt's method. It drops a function that the rays cannot tell from those before it, such as the
/// distance from a wall on that wall.
Block orthonormal_functions(const Block& overlaps, int count) {
  const auto overlap_of = [&](const auto& a, const auto& b) {
    double sum = 0;
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) sum += a[i] * overlaps[i][j] * b[j];
    }
    return sum;
  };
  const double spread = overlaps[1][1] + overlaps[2][2] + overlaps[3][3];
  Block functions{};
  for (int k = 0; k < count; ++k) {
    auto& function = functions[k];
    function[k] = 1;
    for (int earlier = 0; earlier < k; ++earlier) {
      const double share = overlap_of(functions[earlier], function);
      for (int j = 0; j < count; ++j) function[j] -= share * functions[earlier][j];
    }
    const double square = overlap_of(function, function);
    for (double& value : function) value *= square > (k > 0 ? 1e-8 * spread : 0) ? 1 / std::sqrt(square) : 0;
  }
  return functions;
}

}  // namespace

Scaling::Scaling(const Orbits& orbits, const Balances& balances) : balances_(balances), spatial_(orbits.basis.spatial()) {
  const Sites& sites = orbits.billiard.sites;
  for (int site = 0; site < sites.count; ++site) {
    // A contact is the same all over, and a face of a 1D mesh is a point.
    const bool is_uniform = site < (orbits.billiard.mesh.dimension == 1 ? sites.first_cell : sites.first_wall);
    const Block functions = orthonormal_functions(spatial_overlaps(orbits, site), is_uniform ? 1 : spatial_);
    for (int k = 0; k < spatial_; ++k) functions_.insert(functions_.end(), functions[k].begin(), functions[k].begin() + spatial_);
  }
  for (const SiteKind& kind : balances.kinds()) {
    std::vector<TermScale>& scales = scales_.emplace_back();
    for (const Process& process : kind.processes) {
      for (const Term& term : process.terms) {
        double loss = 0, size = 0;
        for (std::size_t e = 0; e < process.rates.size(); ++e) {
          const double square = orbits.shells[e].flux * term.shape[e] * term.shape[e] / (term.direction > 0 ? orbits.billiard.momentum_axes : 1);
          loss += process.rates[e] * square;
          size += process.rates[e] > 0 ? square : 0;
        }
        // However rare collisions are, their equilibrium counts in the norm as if there were one in each crossing.
        const double weight = std::sqrt(std::max(loss, size));
        scales.push_back(term.is_unknown && loss > 0 ? TermScale{1 / weight, weight / loss} : TermScale{0, 0});
      }
    }
  }
}

SiteVector Scaling::apply(const SiteVector& values, bool to_amplitudes) const {
  SiteVector result(values.size());
  const int row = to_amplitudes ? 1 : spatial_, column = to_amplitudes ? spatial_ : 1;
  for (std::size_t first = 0; first < values.size();) {
    for (std::size_t k = 0; k < scales_.size(); ++k) {
      for (int site = balances_.kinds()[k].first_site; site < balances_.kinds()[k].end_site; ++site) {
        const double* functions = &functions_[static_cast<std::size_t>(site) * spatial_ * spatial_];
        for (const TermScale& scale : scales_[k]) {
          for (int i = 0; i < spatial_; ++i) {
            double sum = 0;
            for (int j = 0; j < spatial_; ++j) sum += functions[i * row + j * column] * values[first + j];
            result[first + i] = (to_amplitudes ? scale.of_amplitude : scale.of_gain) * sum;
          }
          first += spatial_;
        }
      }
    }
  }
  return result;
}

}  // namespace fermiflux::rays

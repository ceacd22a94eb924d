#include "fermiflux/rays/coarse_solve.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fermiflux/mesh/partition.hpp"

namespace fermiflux::rays {
namespace {

/// As many as keep the cost of the matrix, and of its factors, to that of a few sweeps.
int patch_count(const Orbits& orbits) {
  const Mesh& mesh = orbits.billiard.mesh;
  const StepCounts steps = orbits.steps();
  double count = std::min({std::sqrt(steps.all) / 4, 600.0, 1.0 * mesh.cell_count()});
  for (;; count *= 0.8) {
    // In each patch that it enters, a ray trades with all that it has been in.
    const double entries = std::pow(count / mesh.cell_count(), 1.0 / mesh.dimension);
    if (count < 2 || entries * std::min(entries * steps.per_ray / 2, count) < 4)
      return static_cast<int>(std::max(count, 1.0));
  }
}

/// A contact is a patch of its own, and so are the walls around a patch of cells.
std::vector<int> patches_of_sites(const Orbits& orbits) {
  const Billiard& billiard = orbits.billiard;
  std::vector<int> cells(billiard.cells.size()), of_site(billiard.sites.count);
  std::iota(cells.begin(), cells.end(), 0);
  std::iota(of_site.begin(), of_site.end(), 0);
  int next = billiard.sites.first_wall;
  for (const std::vector<int>& patch : cut_into_patches(billiard.mesh, cells, patch_count(orbits))) {
    bool has_walls = false;
    for (const int cell : patch) {
      of_site[billiard.sites.first_cell + cell] = next;
      for (int p = billiard.cells[cell].first_plane; p < billiard.cells[cell].end_plane; ++p) {
        if (billiard.planes[p].site < billiard.sites.first_wall) continue;
        of_site[billiard.planes[p].site] = next + 1;
        has_walls = true;
      }
    }
    next += has_walls ? 2 : 1;
  }
  return of_site;
}

/// By rows, for the voltages of all patches and then, above 0 K, their temperatures.
std::vector<double> coarse_losses(const Orbits& orbits, const EnergyShells& energies, const Patches& patches,
                                  int fields) {
  const std::size_t count = patches.count, size = fields * count;
  std::vector<double> matrix(size * size);
  orbits.for_each_patch_loss(patches, [&](int shell, const std::vector<double>& losses) {
    for (std::size_t row = 0; row < size; ++row) {
      for (int field = 0; field < fields; ++field) {
        const double weight =
            orbits.shells[shell].flux *
            std::pow(energies.nodes[shell].energy + energies.mean_energy, row / count + field);
        for (std::size_t j = 0; j < count; ++j)
          matrix[row * size + field * count + j] += weight * losses[row % count * count + j];
      }
    }
  });
  return matrix;
}

}  // namespace

CoarseSolve::CoarseSolve(const Orbits& orbits, const Balances& balances, const EnergyShells& energies)
    : part_size_(balances.part_size()) {
  const std::vector<int> of_site = patches_of_sites(orbits);
  const Patches patches{*std::max_element(of_site.begin(), of_site.end()) + 1, to_device("patches", of_site)};
  const int fields = energies.reference.temperature > 0 ? 2 : 1;
  const int size = fields * patches.count;
  const std::vector<double> losses = coarse_losses(orbits, energies, patches, fields);

  scales_.resize(size);
  own_losses_.resize(patches.count);
  balances.for_each_term([&](int site, const Term& term, std::size_t place) {
    for (int field = 0; field < fields && term.is_unknown; ++field) {
      const int unknown = field * patches.count + of_site[site];
      const double diagonal = losses[static_cast<std::size_t>(unknown) * (size + 1)];
      if (term.in_equilibrium[field] == 0 || !(diagonal > 0)) continue;
      shares_.push_back({place, unknown, term.in_equilibrium[field]});
      for (std::size_t e = 0; field == 0 && e < orbits.shells.size(); ++e)
        own_losses_[unknown] += orbits.shells[e].flux * orbits.mass(static_cast<int>(e), site)[0] *
                                term.loss * term.in_equilibrium[0] * term.in_equilibrium[0];
      scales_[unknown] = 1 / std::sqrt(diagonal);
    }
  });

  // Where no contact gives the voltage, the matrix is singular without a small loss of its own.
  constexpr double leak = 1e-6;
  SparseMatrix matrix;
  matrix.size = size;
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      const double entry =
          i == j ? 1 + leak : scales_[i] * losses[static_cast<std::size_t>(i) * size + j] * scales_[j];
      if (entry == 0) continue;
      matrix.rows.push_back(i);
      matrix.columns.push_back(j);
      matrix.values.push_back(entry);
    }
  }
  std::vector<int> places(size);
  std::iota(places.rbegin(), places.rend(), 0);
  factors_ = std::make_unique<SparseLu>(std::move(matrix), 0, places);
}

SiteVector CoarseSolve::correction(const SiteVector& gains) const {
  SiteVector amplitudes(gains.size());
  for (std::size_t part = 0; part < gains.size(); part += part_size_) {
    std::vector<double> coarse(scales_.size());
    for (const auto& [amplitude, unknown, factor] : shares_)
      coarse[unknown] += scales_[unknown] * factor * gains[part + amplitude];
    const std::vector<double> given = coarse;
    factors_->solve(coarse);
    // Each site's own correction already holds this much of the voltage's.
    for (std::size_t i = 0; i < own_losses_.size(); ++i) {
      if (scales_[i] > 0) coarse[i] -= given[i] / (scales_[i] * scales_[i] * own_losses_[i]);
    }
    for (const auto& [amplitude, unknown, factor] : shares_)
      amplitudes[part + amplitude] += scales_[unknown] * factor * coarse[unknown];
  }
  return amplitudes;
}

}  // namespace fermiflux::rays

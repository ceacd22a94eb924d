#include "fermiflux/solvers/implicit/coarse_cooling.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "fermiflux/physics/lattice_coupling.hpp"
#include "fermiflux/solvers/couplings/heat_exchange.hpp"

namespace fermiflux {
namespace {

/// The Galerkin projection of the lattice's losses on the functions of the patches.
void add_conduction(const Domain& domain, const Patches& patches, double factor, int first,
                    SparseMatrix& to) {
  const SparseMatrix losses = Conduction(domain.problem, *domain.mesh, domain.own_cells).losses;
  std::map<std::pair<int, int>, double> entries;
  for (std::size_t k = 0; k < losses.values.size(); ++k) {
    const int cell = losses.rows[k], other = losses.columns[k];
    const int row = patches.of_cell[cell], column = patches.of_cell[other];
    const double weight = factor * losses.values[k] * domain.mesh->volumes[cell] / patches.volumes[row];
    for (int a = 0; a < patches.functions(row); ++a) {
      for (int b = 0; b < patches.functions(column); ++b) {
        entries[{patches.function_starts[row] + a, patches.function_starts[column] + b}] +=
            weight * patches.values[cell][a] * patches.values[other][b];
      }
    }
  }
  for (const auto& [place, value] : entries) to.add(first + place.first, first + place.second, value);
}

}  // namespace

CoarseCooling::CoarseCooling(const Domain& domain, const Subdomain& part, const Patches& patches,
                             CoarseMatrix& matrix)
    : domain_(domain), numbering_(matrix.numbering), heat_(part.owned) {
  constexpr int energy_mode = 1;
  const Case& problem = domain.problem;
  const double time_step = domain.plan.time_step;
  const auto [capacity, conductance] = lattice_coupling(problem.material, domain.shells);
  heat_capacity_ = capacity;
  energy_spread_ = std::sqrt(capacity / (si::boltzmann * domain.shells.thermal_states()));
  const double rate = conductance / (capacity + implicit_share(domain, time_step) * time_step * conductance);
  for (CellHeat& cell : heat_) cell.rate = rate, cell.conductance = rate * capacity;
  const std::size_t modes = matrix.modes.size();
  for (std::size_t k = energy_mode * (modes + 1); k < matrix.diagonals.size(); k += modes * modes)
    matrix.diagonals[k] += time_step * rate;

  const int first_of_lattice = numbering_.first(patches, patches.count());
  std::map<int, std::vector<std::pair<int, double>>> shares;
  for (const int cell : part.owned_in_order) {
    const int patch = patches.of_cell[part.cells[cell]];
    shares[patch].emplace_back(cell, domain.mesh->volumes[part.cells[cell]] / patches.volumes[patch]);
  }
  for (const auto& [patch, cells] : shares) {
    pieces_.push_back({numbering_.first(patches, patch) + energy_mode,
                       first_of_lattice + patches.function_starts[patch], patches.functions(patch), cells});
  }
  if (!problem.lattice) return;
  if (problem.solver.mode == Mode::harmonic) scale_ = capacity / problem.lattice->heat_capacity.value();
  add_conduction(domain, patches, scale_ * time_step / capacity, first_of_lattice, matrix.border);
}

void CoarseCooling::add_exchange(SparseMatrix& matrix) const {
  for (const Piece& piece : pieces_) {
    double lost = 0, spared = 0, returned = 0;
    for (const auto& [cell, share] : piece.shares) {
      lost += share * domain_.plan.time_step * heat_[cell].rate;
      returned += share * domain_.plan.time_step * heat_[cell].conductance / heat_capacity_;
      spared += share * domain_.plan.time_step * heat_[cell].rate * heat_[cell].level / energy_spread_;
    }
    for (int a = 0; a < piece.functions; ++a) {
      const int electrons = piece.electrons + numbering_.offset(a), lattice = piece.lattice + a;
      matrix.add(electrons, electrons, lost);
      matrix.add(electrons, electrons - 1, -spared);
      if (!domain_.problem.lattice) continue;
      matrix.add(electrons, lattice, -returned);
      matrix.add(lattice, electrons, -scale_ * lost);
      matrix.add(lattice, electrons - 1, scale_ * spared);
      matrix.add(lattice, lattice, scale_ * returned);
    }
  }
}

bool CoarseCooling::follow(const std::vector<CellHeat>& heat) {
  constexpr double allowed = 0.3;
  std::vector<double> change{0};
  for (std::size_t cell = 0; cell < heat.size(); ++cell) {
    const double faster = heat[cell].rate / heat_[cell].rate;
    const double returning =
        domain_.problem.lattice ? heat[cell].conductance / heat_[cell].conductance / faster : 1;
    change[0] = std::max({change[0], std::abs(std::log(faster)), std::abs(std::log(returning)),
                          std::abs(heat[cell].level - heat_[cell].level) / energy_spread_});
  }
  domain_.world.max(change);
  if (!(change[0] > allowed && std::isfinite(change[0]))) return false;
  heat_ = heat;
  return true;
}

}  // namespace fermiflux

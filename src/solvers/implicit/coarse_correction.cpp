#include "fermiflux/solvers/implicit/coarse_correction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "fermiflux/solvers/conserved.hpp"
#include "fermiflux/solvers/implicit/coarse_system.hpp"

namespace fermiflux {
namespace {

std::vector<int> find_free_modes(const Domain& domain, const std::vector<SlowMode>& modes) {
  if (!keeps_particles(domain.problem) || domain.problem.solver.mode == Mode::harmonic) return {};
  const std::vector<int> axes = frictionless_axes(domain.plan, domain.shells);
  std::vector<int> free;
  for (int m = 0; m < static_cast<int>(modes.size()); ++m) {
    const SlowMode::Kind kind = modes[m].kind;
    const bool is_frictionless =
        kind == SlowMode::Kind::momentum && std::count(axes.begin(), axes.end(), modes[m].axis) > 0;
    if (kind == SlowMode::Kind::density || (kind == SlowMode::Kind::energy && keeps_heat(domain.problem)) ||
        is_frictionless)
      free.push_back(m);
  }
  return free;
}

}  // namespace

CoarseCorrection::CoarseCorrection(const Domain& domain, const Discretisation& discretisation,
                                   const std::vector<Floating>& floating, Complex phase_factor)
    : world_(domain.world), parts_(domain.plan.implicit.parts) {
  // Nodes may differ in memory, and so in their plans.
  std::vector<int> cells_per_patch{domain.plan.implicit.cells_per_patch};
  world_.broadcast(cells_per_patch);
  const Patches patches = make_patches(domain.problem, *domain.mesh, cells_per_patch[0]);
  CoarseMatrix matrix = assemble_coarse_matrix(domain, discretisation, floating, patches);
  if (loses_heat(domain.problem.material)) cooling_.emplace(domain, discretisation.part, patches, matrix);
  basis_.emplace(discretisation, matrix.modes, domain.plan.extent.length, 0);
  allow_for_gates(domain, *basis_);
  space_.emplace(discretisation, *basis_, patches, matrix, parts_, phase_factor);

  free_modes_ = find_free_modes(domain, basis_->modes());
  const Subdomain& part = discretisation.part;
  const double volume = std::accumulate(patches.volumes.begin(), patches.volumes.end(), 0.0);
  if (!free_modes_.empty()) {
    for (const int cell : part.owned_in_order)
      volume_shares_.emplace_back(cell, domain.mesh->volumes[part.cells[cell]] / volume);
  }

  std::vector<int> unknowns = space_->unknowns();
  const int in_patches = matrix.numbering.first(patches, patches.count());
  int size = in_patches + matrix.lattice_unknowns;
  for (const Floating& value : floating) {
    flow_units_.push_back(unit_of_flow(domain.plan.extent, domain.shells, value));
    unknowns.push_back(size++);
  }
  auto [sparse, places] =
      make_coarse_system(world_, std::move(matrix), patches, static_cast<int>(floating.size()));
  for (int i = world_.rank(); parts_ == 2 && i < in_patches; i += world_.size())
    sparse.add(i, i, phase_factor.real() - 1);
  // The matrix is singular in each free mode. Tying it down in one patch picks one of the solutions.
  if (world_.is_root()) {
    for (const int mode : free_modes_) sparse.add(mode, mode, 1);
  }
  if (cooling_ && !domain.shells.linear) without_cooling_ = {sparse, places}, unknowns_ = unknowns;
  if (cooling_) cooling_->add_exchange(sparse);
  factors_.emplace(world_, std::move(sparse), phase_factor.imag(), std::move(places), std::move(unknowns));
}

bool CoarseCorrection::follow_cooling(const std::vector<CellHeat>& heat) {
  if (!cooling_->follow(heat)) return false;
  SparseMatrix matrix = without_cooling_.matrix;
  cooling_->add_exchange(matrix);
  factors_.emplace(world_, std::move(matrix), 0, without_cooling_.places, unknowns_);
  return true;
}

std::vector<Complex> CoarseCorrection::solve(const Amplitude& residual,
                                             const std::vector<double>& shortfalls) {
  std::vector<double> solution = space_->restricted(residual);
  const std::size_t first_floating = solution.size();
  solution.resize(first_floating + flow_units_.size() * parts_);
  for (std::size_t k = 0; world_.is_root() && k < shortfalls.size(); ++k)
    solution[first_floating + k * parts_] = shortfalls[k] / flow_units_[k];
  factors_->solve(solution);
  // What is finer than a patch and coarser than a mean free path falls to a damped Jacobi step. Beside a
  // contact that has just moved, it would overshoot.
  space_->prolong(solution, shortfalls.empty() ? 0.5 : 0);
  std::vector<Complex> changes;
  for (std::size_t k = first_floating; k < solution.size(); k += parts_)
    changes.emplace_back(solution[k], parts_ == 2 ? solution[k + 1] : 0);
  return changes;
}

void CoarseCorrection::add_to(Amplitude& x) {
  for (int p = 0; p < parts_; ++p) basis_->add(amplitudes(p), x.part[p]);
  if (!free_modes_.empty()) restore_totals(x.part[0]);
}

void CoarseCorrection::note_totals(const Amplitude& x) {
  if (!free_modes_.empty() && totals_.empty()) totals_ = means(x.part[0]);
}

std::vector<double> CoarseCorrection::means(const PackRows& x) const {
  const std::vector<double> amplitudes = basis_->amplitudes_of(x);
  std::vector<double> sums(basis_->size());
  for (const auto& [cell, share] : volume_shares_) {
    for (std::size_t m = 0; m < sums.size(); ++m) sums[m] += share * amplitudes[cell * sums.size() + m];
  }
  world_.sum(sums);
  return sums;
}

void CoarseCorrection::restore_totals(PackRows& x) const {
  const std::vector<double> found = means(x);
  std::vector<double> missing(volume_shares_.size() * found.size());
  for (std::size_t first = 0; first < missing.size(); first += found.size()) {
    for (const int mode : free_modes_) missing[first + mode] = totals_[mode] - found[mode];
  }
  basis_->add(to_device("missing amplitudes", missing), x);
}

}  // namespace fermiflux

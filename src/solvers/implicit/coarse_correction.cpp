#include "fermiflux/solvers/implicit/coarse_correction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fermiflux/mesh/partition.hpp"
#include "fermiflux/solvers/conserved.hpp"

namespace fermiflux {
namespace {

/// Row, column and value in turn, without the zeros that symmetry leaves to rounding.
std::vector<double> list_entries(const CoarseMatrix& matrix, const Patches& patches, int modes) {
  std::vector<double> entries = matrix.border;
  for (int patch = 0; patch < patches.count(); ++patch) {
    for (const CoarseMatrix::Block& block : matrix.rows[patch]) {
      const int columns = patches.functions(block.column_patch) * modes;
      double largest = 0;
      for (const double value : block.values) largest = std::max(largest, std::abs(value));
      for (int k = 0; k < static_cast<int>(block.values.size()); ++k) {
        if (std::abs(block.values[k]) <= 1e-14 * largest) continue;
        const int row = patches.function_starts[patch] * modes + k / columns;
        const int column = patches.function_starts[block.column_patch] * modes + k % columns;
        entries.insert(entries.end(),
                       {static_cast<double>(row), static_cast<double>(column), block.values[k]});
      }
    }
  }
  return entries;
}

/// Nested dissection of the patches; the unknowns of each stay together, and the floating values come last.
std::vector<int> elimination_places(const SparseMatrix& matrix, const Patches& patches, int modes) {
  std::vector<int> patch_of;
  for (int patch = 0; patch < patches.count(); ++patch)
    patch_of.resize(patch_of.size() + static_cast<std::size_t>(patches.functions(patch)) * modes, patch);
  std::vector<std::vector<int>> neighbours(patches.count());
  for (std::size_t k = 0; k < matrix.rows.size(); ++k) {
    if (std::max(matrix.rows[k], matrix.columns[k]) >= matrix.size - matrix.constraints) continue;
    std::vector<int>& list = neighbours[patch_of[matrix.rows[k]]];
    const int other = patch_of[matrix.columns[k]];
    if (list.empty() || list.back() != other) list.push_back(other);
  }
  std::vector<int> places(matrix.size);
  std::iota(places.begin(), places.end(), 0);
  int next = 0;
  for (const int patch : dissection_order(neighbours)) {
    for (int k = patches.function_starts[patch] * modes; k < patches.function_starts[patch + 1] * modes; ++k)
      places[k] = next++;
  }
  return places;
}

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
                                   std::vector<Floating> floating, const Amplitude& initial,
                                   Complex phase_factor)
    : domain_(domain),
      part_(discretisation.part),
      floating_(std::move(floating)),
      is_complex_(initial.parts == 2) {
  // Rank 0 holds the factors, so its memory decides.
  std::vector<int> cells_per_patch{domain.plan.implicit.cells_per_patch};
  domain.world.broadcast(cells_per_patch);
  patches_ = make_patches(*domain.mesh, cells_per_patch[0]);
  CoarseMatrix matrix = assemble_coarse_matrix(domain, discretisation, floating_, patches_);
  basis_.emplace(discretisation, matrix.modes, domain.plan.extent.length, 0);
  free_modes_ = find_free_modes(domain, basis_->modes());
  if (!free_modes_.empty()) totals_ = means(basis_->project(initial.part[0]));
  if (cells_per_patch[0] > 1) invert_diagonals(matrix, phase_factor);
  factorise(matrix, phase_factor);
}

void CoarseCorrection::factorise(CoarseMatrix& matrix, Complex phase_factor) {
  std::vector<double> entries = list_entries(matrix, patches_, basis_->size());
  matrix = {};
  if (domain_.world.size() > 1) entries = domain_.world.gather(entries);
  domain_.world.on_root([&] {
    SparseMatrix sparse;
    sparse.constraints = floating_count();
    sparse.size = patches_.function_starts.back() * basis_->size() + sparse.constraints;
    const auto add = [&](int row, int column, double value) {
      sparse.rows.push_back(row);
      sparse.columns.push_back(column);
      sparse.values.push_back(value);
    };
    for (std::size_t k = 0; k < entries.size(); k += 3)
      add(static_cast<int>(entries[k]), static_cast<int>(entries[k + 1]), entries[k + 2]);
    entries = std::vector<double>();
    for (int i = 0; is_complex_ && i < sparse.size - sparse.constraints; ++i)
      add(i, i, phase_factor.real() - 1);
    // The matrix is singular in each free mode. Tying it down in one patch picks one of the solutions.
    for (const int mode : free_modes_) add(mode, mode, 1);
    std::vector<int> places = elimination_places(sparse, patches_, basis_->size());
    factors_.emplace(std::move(sparse), phase_factor.imag(), std::move(places));
  });
}

void CoarseCorrection::invert_diagonals(const CoarseMatrix& matrix, Complex phase_factor) {
  const int modes = basis_->size();
  for (auto block = matrix.cell_diagonals.begin(); block != matrix.cell_diagonals.end();) {
    std::vector<Complex> diagonal(static_cast<std::size_t>(modes) * modes);
    std::vector<Complex> inverse(diagonal.size());
    for (Complex& value : diagonal) value = *block++;
    for (int m = 0; m < modes; ++m) {
      diagonal[m * modes + m] += phase_factor - 1.0;
      inverse[m * modes + m] = 1;
    }
    if (!solve_dense(modes, diagonal, inverse)) inverse.assign(inverse.size(), 0);
    inverse_diagonals_.insert(inverse_diagonals_.end(), inverse.begin(), inverse.end());
  }
}

CoarseCorrection::Correction CoarseCorrection::solve_on_patches(const std::vector<Complex>& defects,
                                                                const std::vector<double>& shortfalls) {
  const std::size_t modes = basis_->size();
  const std::size_t parts = is_complex_ ? 2 : 1;
  std::vector<double> values((patches_.function_starts.back() * modes + floating_count()) * parts);
  const auto for_each_term = [&](const auto& visit) {
    for (const int cell : part_.owned_in_order) {
      const int global = part_.cells[cell];
      const int patch = patches_.of_cell[global];
      const double share = domain_.mesh->volumes[global] / patches_.volumes[patch];
      for (int a = 0; a < patches_.functions(patch); ++a) {
        double* coarse = &values[(patches_.function_starts[patch] + a) * modes * parts];
        for (std::size_t m = 0; m < modes; ++m)
          visit(cell * modes + m, coarse + m * parts, patches_.values[global][a], share);
      }
    }
  };
  for_each_term([&](std::size_t fine, double* coarse, double function, double share) {
    coarse[0] += share * function * defects[fine].real();
    if (is_complex_) coarse[1] += share * function * defects[fine].imag();
  });
  domain_.world.sum(values);
  const std::size_t first_floating = values.size() - floating_count() * parts;
  for (std::size_t k = 0; k < shortfalls.size(); ++k)
    values[first_floating + k * parts] =
        shortfalls[k] / unit_of_flow(domain_.plan.extent, domain_.shells, floating_[k]);
  domain_.world.on_root([&] { factors_->solve(values); });
  domain_.world.broadcast(values);
  Correction correction{std::vector<Complex>(defects.size()), {}};
  for (std::size_t k = first_floating; k < values.size(); k += parts)
    correction.floating.push_back(values[k]);
  for_each_term([&](std::size_t fine, const double* coarse, double function, double) {
    correction.amplitudes[fine] += function * Complex(coarse[0], is_complex_ ? coarse[1] : 0);
  });
  return correction;
}

CoarseCorrection::Correction CoarseCorrection::solve(const Amplitude& residual,
                                                     const std::vector<double>& shortfalls) {
  const std::size_t modes = basis_->size();
  std::vector<Complex> defects(part_.owned * modes);
  for (int p = 0; p < residual.parts; ++p) {
    const std::vector<double> amplitudes = basis_->project(residual.part[p]);
    for (std::size_t i = 0; i < defects.size(); ++i)
      defects[i] += p == 0 ? Complex(amplitudes[i], 0) : Complex(0, amplitudes[i]);
  }
  Correction correction = solve_on_patches(defects, shortfalls);
  // Beside a contact that has just moved, the Jacobi step would overshoot.
  if (!shortfalls.empty()) return correction;
  // What is finer than a patch and coarser than a mean free path falls to a damped Jacobi step.
  constexpr double damping = 0.5;
  for (std::size_t first = 0; first * modes < inverse_diagonals_.size(); first += modes) {
    for (std::size_t column = first; column < first + modes; ++column) {
      for (std::size_t m = 0; m < modes; ++m)
        correction.amplitudes[first + m] +=
            damping * inverse_diagonals_[column * modes + m] * defects[column];
    }
  }
  return correction;
}

void CoarseCorrection::add(const Correction& correction, Amplitude& x) {
  const std::vector<Complex>& corrections = correction.amplitudes;
  for (int p = 0; p < x.parts; ++p) {
    std::vector<double> amplitudes(corrections.size());
    for (std::size_t i = 0; i < corrections.size(); ++i)
      amplitudes[i] = p == 0 ? corrections[i].real() : corrections[i].imag();
    basis_->add(amplitudes, x.part[p]);
  }
  if (!free_modes_.empty()) restore_totals(x.part[0]);
}

std::vector<double> CoarseCorrection::means(const std::vector<double>& amplitudes) const {
  const double volume = std::accumulate(patches_.volumes.begin(), patches_.volumes.end(), 0.0);
  std::vector<double> sums(basis_->size());
  for (const int cell : part_.owned_in_order) {
    for (std::size_t m = 0; m < sums.size(); ++m)
      sums[m] += domain_.mesh->volumes[part_.cells[cell]] / volume * amplitudes[cell * sums.size() + m];
  }
  domain_.world.sum(sums);
  return sums;
}

void CoarseCorrection::restore_totals(PackRows& x) {
  std::vector<double> amplitudes = basis_->project(x);
  const std::vector<double> found = means(amplitudes);
  std::vector<double> missing(found.size());
  for (const int mode : free_modes_) missing[mode] = totals_[mode] - found[mode];
  for (std::size_t i = 0; i < amplitudes.size(); ++i) amplitudes[i] = missing[i % missing.size()];
  basis_->add(amplitudes, x);
}

}  // namespace fermiflux

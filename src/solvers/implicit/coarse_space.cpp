#include "fermiflux/solvers/implicit/coarse_space.hpp"

#include <map>

namespace fermiflux {

/// One item for each patch, mode and part.
struct RestrictKernel : CoarseSpace::Tables {
  KOKKOS_FUNCTION void operator()(std::int64_t item) const {
    const auto part = static_cast<int>(item % parts);
    const auto mode = static_cast<int>(item / parts % modes);
    const auto patch = static_cast<int>(item / parts / modes);
    double sums[Patches::most_functions] = {};
    for (int k = patch_starts(patch); k < patch_starts(patch + 1); ++k) {
      const CoarseSpace::Cell& cell = cells(patch_cells(k));
      const double amplitude =
          cell.share * amplitudes[part](static_cast<std::size_t>(patch_cells(k)) * modes + mode);
      for (int a = 0; a < Patches::most_functions; ++a) sums[a] += cell.values[a] * amplitude;
    }
    const CoarseSpace::Cell& first = cells(patch_cells(patch_starts(patch)));
    for (int a = 0; a < first.functions && mode < modes_of(a); ++a)
      coarse((first.first_unknown + offset(a) + mode) * parts + part) = sums[a];
  }
};

/// One item for each cell, whose amplitudes of the residual give way to those of the correction.
template <int Parts>
struct ProlongKernel : CoarseSpace::Tables {
  double jacobi_share;

  KOKKOS_FUNCTION void operator()(std::int64_t index) const {
    const CoarseSpace::Cell& cell = cells(index);
    const int count = modes;
    double found[2][most_slow_modes];
    for (int part = 0; part < Parts; ++part) {
      const double* value = &coarse(cell.first_unknown * Parts + part);
      for (int m = 0; m < count; ++m, value += Parts) found[part][m] = *value;
      for (int a = 1; a < cell.functions; ++a) {
        for (int m = 0; m < sloped; ++m, value += Parts) found[part][m] += cell.values[a] * *value;
      }
    }
    double* own[2] = {&amplitudes[0](index * count), &amplitudes[Parts - 1](index * count)};
    if (jacobi_share != 0) {
      const double* inverse =
          &inverse_diagonals(static_cast<std::size_t>(cell.diagonal) * count * count * Parts);
      for (int m = 0; m < count; ++m) {
        double real = 0, imaginary = 0;
        for (int n = 0; n < count; ++n, inverse += Parts) {
          real += inverse[0] * own[0][n];
          if constexpr (Parts == 2) {
            real -= inverse[1] * own[1][n];
            imaginary += inverse[0] * own[1][n] + inverse[1] * own[0][n];
          }
        }
        found[0][m] += jacobi_share * real;
        if constexpr (Parts == 2) found[1][m] += jacobi_share * imaginary;
      }
    }
    for (int part = 0; part < Parts; ++part) {
      for (int m = 0; m < count; ++m) own[part][m] = found[part][m];
    }
  }
};

namespace {

std::vector<double> invert_diagonals(const CoarseMatrix& matrix, int parts, Complex phase_factor) {
  const auto modes = static_cast<int>(matrix.modes.size());
  std::vector<double> inverses;
  for (auto block = matrix.diagonals.begin(); block != matrix.diagonals.end();) {
    std::vector<Complex> diagonal(static_cast<std::size_t>(modes) * modes);
    std::vector<Complex> inverse(diagonal.size());
    for (Complex& value : diagonal) value = *block++;
    for (int m = 0; m < modes; ++m) {
      diagonal[m * modes + m] += phase_factor - 1.0;
      inverse[m * modes + m] = 1;
    }
    if (!solve_dense(modes, diagonal, inverse)) inverse.assign(inverse.size(), 0);
    for (int k = 0; k < modes * modes; ++k) {
      const Complex value = inverse[k % modes * modes + k / modes];
      inverses.push_back(value.real());
      if (parts == 2) inverses.push_back(value.imag());
    }
  }
  return inverses;
}

}  // namespace

CoarseSpace::CoarseSpace(const Discretisation& discretisation, const ModeBasis& basis, const Patches& patches,
                         const CoarseMatrix& matrix, int parts, Complex phase_factor)
    : basis_(basis) {
  const Subdomain& part = discretisation.part;
  const CoarseNumbering& numbering = matrix.numbering;
  std::map<int, std::vector<int>> members;
  for (const int local : part.owned_in_order) members[patches.of_cell[part.cells[local]]].push_back(local);
  std::vector<Cell> cells(part.owned);
  std::vector<int> starts{0};
  std::vector<int> listed;
  for (const auto& [patch, own_cells] : members) {
    for (const int local : own_cells) {
      const int global = part.cells[local];
      const auto [one, x, y, z] = patches.values[global];
      cells[local] = {static_cast<int>(unknowns_.size()),
                      patches.functions(patch),
                      matrix.diagonal_of_cell[local],
                      discretisation.mesh.volumes[global] / patches.volumes[patch],
                      {one, x, y, z}};
      listed.push_back(local);
    }
    starts.push_back(static_cast<int>(listed.size()));
    for (int k = numbering.first(patches, patch); k < numbering.first(patches, patch + 1); ++k)
      unknowns_.push_back(k);
  }
  tables_ = {numbering,
             parts,
             to_device("cells in patches", cells),
             to_device("patch starts", starts),
             to_device("patch cells", listed),
             {},
             {},
             {"coarse values", unknowns_.size() * parts}};
  for (int p = 0; p < parts; ++p) tables_.amplitudes[p] = basis.allocate();
  if (patches.count() < static_cast<int>(patches.of_cell.size()))
    tables_.inverse_diagonals = to_device("inverse diagonals", invert_diagonals(matrix, parts, phase_factor));
}

std::vector<double> CoarseSpace::restricted(const Amplitude& residual) {
  for (int p = 0; p < residual.parts; ++p) basis_.project(residual.part[p], tables_.amplitudes[p]);
  launch_over("restrict", std::int64_t{tables_.patch_starts.size() - 1} * tables_.modes * tables_.parts,
              RestrictKernel{tables_});
  return to_host(tables_.coarse);
}

void CoarseSpace::prolong(const std::vector<double>& solution, double jacobi_share) {
  upload(tables_.coarse, solution);
  if (tables_.inverse_diagonals.size() == 0) jacobi_share = 0;
  if (tables_.parts == 1)
    launch_over("prolong", tables_.cells.size(), ProlongKernel<1>{tables_, jacobi_share});
  if (tables_.parts == 2)
    launch_over("prolong", tables_.cells.size(), ProlongKernel<2>{tables_, jacobi_share});
}

}  // namespace fermiflux

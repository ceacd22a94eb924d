#pragma once

#include <vector>

#include "fermiflux/solvers/implicit/coarse_matrix.hpp"
#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

/// Carries the amplitudes of the slow modes from a rank's cells to their patches, and back.
class CoarseSpace {
 public:
  struct Cell {
    int first_unknown = 0;  ///< Of its patch, among this rank's.
    int functions = 0;
    int diagonal = 0;
    double share = 0;  ///< Of the patch's volume.
    double values[Patches::most_functions] = {};
  };

  /// What the kernels read. Coarse values and inverses have their real and imaginary parts in turn.
  struct Tables : CoarseNumbering {
    int parts = 1;
    Array<Cell> cells;
    Array<int> patch_starts, patch_cells;
    Array<double> inverse_diagonals;  ///< By rows. Empty if each patch is one cell.
    Array<double> amplitudes[2];
    Array<double> coarse;
  };

  /// The step multiplies a harmonic state by `phase_factor`.
  CoarseSpace(const Discretisation& discretisation, const ModeBasis& basis, const Patches& patches,
              const CoarseMatrix& matrix, int parts, Complex phase_factor);

  /// The global numbers of the coarse unknowns that this rank's cells have a part in.
  [[nodiscard]] const std::vector<int>& unknowns() const { return unknowns_; }

  /// This rank's part in the residual of each.
  std::vector<double> restricted(const Amplitude& residual);
  /// Sets the amplitudes from the solution, plus this share of a Jacobi step on the last residual. `solution`
  /// may go on with further values.
  void prolong(const std::vector<double>& solution, double jacobi_share);
  [[nodiscard]] const Array<double>& amplitudes(int part) const { return tables_.amplitudes[part]; }

 private:
  const ModeBasis& basis_;
  std::vector<int> unknowns_;
  Tables tables_;
};

}  // namespace fermiflux

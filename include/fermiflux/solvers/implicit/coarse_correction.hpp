#pragma once

#include <optional>
#include <vector>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/solvers/device.hpp"
#include "fermiflux/solvers/implicit/coarse_matrix.hpp"

namespace fermiflux {

/// The second level of the preconditioner: solves for the slow modes of the error over the whole device.
class CoarseCorrection {
 public:
  /// The step multiplies a harmonic state by `phase_factor`. A closed device keeps the totals of `initial`.
  CoarseCorrection(const Device& device, const Amplitude& initial, Complex phase_factor, int cells_per_patch);

  /// Adds the correction for `residual` to `x`.
  void apply(const Amplitude& residual, const Amplitude& x);

 private:
  /// Empties the matrix, to make room for its factors.
  void factorise(CoarseMatrix& matrix, Complex phase_factor);
  void invert_diagonals(const CoarseMatrix& matrix, Complex phase_factor);
  [[nodiscard]] std::vector<Complex> solve_on_patches(const std::vector<Complex>& defects);
  [[nodiscard]] std::vector<double> means(const std::vector<double>& amplitudes) const;
  [[nodiscard]] int floating_count() const {
    return static_cast<int>(device_.dugks.contacts().floating().size());
  }
  void restore_totals(const PackRows& x) const;

  const Device& device_;
  bool is_complex_;
  std::optional<ModeBasis> basis_;
  Patches patches_;
  std::optional<SparseLu> factors_;  ///< On rank 0.
  std::vector<Complex> inverse_diagonals_;
  std::vector<int> free_modes_;  ///< Those whose total nothing changes.
  std::vector<double> totals_;
};

}  // namespace fermiflux

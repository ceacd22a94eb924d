#pragma once

#include <optional>
#include <vector>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/solvers/implicit/coarse_matrix.hpp"
#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

/// The second level of the preconditioner: solves for the slow modes of the error over the whole device.
class CoarseCorrection {
 public:
  /// The step multiplies a harmonic state by `phase_factor`. A closed device keeps the totals of `initial`.
  CoarseCorrection(const Domain& domain, const Discretisation& discretisation, std::vector<Floating> floating,
                   const Amplitude& initial, Complex phase_factor);

  struct Correction {
    std::vector<Complex> amplitudes;  ///< Of the modes in each owned cell.
    std::vector<double> floating;     ///< The real change of each floating value, in its unit.
  };

  /// `shortfalls` are those of contacts that were moved and held after the sweep, or empty.
  [[nodiscard]] Correction solve(const Amplitude& residual, const std::vector<double>& shortfalls = {});
  void add(const Correction& correction, Amplitude& x);

 private:
  /// Empties the matrix, to make room for its factors.
  void factorise(CoarseMatrix& matrix, Complex phase_factor);
  void invert_diagonals(const CoarseMatrix& matrix, Complex phase_factor);
  [[nodiscard]] Correction solve_on_patches(const std::vector<Complex>& defects,
                                            const std::vector<double>& shortfalls);
  [[nodiscard]] std::vector<double> means(const std::vector<double>& amplitudes) const;
  [[nodiscard]] int floating_count() const { return static_cast<int>(floating_.size()); }
  void restore_totals(PackRows& x);

  const Domain& domain_;
  const Subdomain& part_;
  std::vector<Floating> floating_;
  bool is_complex_;
  std::optional<ModeBasis> basis_;
  Patches patches_;
  std::optional<SparseLu> factors_;  ///< On rank 0.
  std::vector<Complex> inverse_diagonals_;
  std::vector<int> free_modes_;  ///< Those whose total nothing changes.
  std::vector<double> totals_;
};

}  // namespace fermiflux

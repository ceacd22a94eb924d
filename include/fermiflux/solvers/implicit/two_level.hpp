#pragma once

#include "fermiflux/solvers/implicit/coarse_correction.hpp"
#include "fermiflux/solvers/implicit/dugks_residual.hpp"
#include "fermiflux/solvers/implicit/line_average.hpp"
#include "fermiflux/solvers/implicit/transport_sweep.hpp"

namespace fermiflux {

/// A transport sweep and then a coarse correction, each on the residual of the true step.
class TwoLevelPreconditioner final : public Preconditioner {
 public:
  /// Refers to all of them. It may move the floating contacts of `dugks`.
  TwoLevelPreconditioner(const Domain& domain, const Discretisation& discretisation, DugksResidual& equation,
                         Dugks& dugks, LineAverage& line_average);

  Image apply(const Amplitude& x, double strength, Amplitude& residual) override;

 private:
  /// False, with nothing moved, if the changes are small enough to count as linear.
  bool move_floating_values(const std::vector<Complex>& changes);

  const Domain& domain_;
  DugksResidual& equation_;
  Dugks& dugks_;
  LineAverage& line_average_;
  CoarseCorrection coarse_;
  TransportSweep sweep_;
};

}  // namespace fermiflux

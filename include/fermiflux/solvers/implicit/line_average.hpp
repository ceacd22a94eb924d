#pragma once

#include <array>

#include "fermiflux/scheme/discretisation.hpp"
#include "fermiflux/solvers/domain.hpp"
#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

/// The periodic axes along which no boundary changes, so that the steady state does not either.
std::array<bool, 3> uniform_axes(const Case& problem);

/// Averages over the uniform axes. A transport sweep cannot follow an electron round a period that is much
/// shorter than its mean free path, but it need not if all iterates are uniform.
class LineAverage {
 public:
  LineAverage(const Domain& domain, const Discretisation& discretisation);
  void apply(Amplitude& values);

 private:
  Communicator world_;
  int cells_per_line_ = 1;
  Array<int> starts_, cells_;  ///< The owned cells of each line.
  PackRows sums_;
};

}  // namespace fermiflux

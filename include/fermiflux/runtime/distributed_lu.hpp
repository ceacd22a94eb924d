#pragma once

#include <memory>
#include <vector>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// The factors of matrix + i x imaginary_shift x identity, for a matrix that the ranks hold between them.
/// If the solver fails, every rank throws RootError.
class DistributedLu {
 public:
  /// They lie on rank 0 in any case unless shares_factors().
  enum class Factors { shared, on_root };

  /// Collective. Each rank gives any entries of the matrix by global index, and they add up; `size` and
  /// `constraints` are the same on all. `places` (the order of elimination) counts on rank 0 only. `unknowns`
  /// are the global indices that this rank has a right-hand side for and wants the solution of; ranks may
  /// share some.
  DistributedLu(const Communicator& world, SparseMatrix matrix, double imaginary_shift,
                std::vector<int> places, std::vector<int> unknowns, Factors where = Factors::shared);
  /// Collective, unless an exception is under way.
  ~DistributedLu();
  DistributedLu(const DistributedLu&) = delete;
  DistributedLu& operator=(const DistributedLu&) = delete;

  /// Collective, in place, one value (with a shift: real and imaginary part in turn) for each of `unknowns`.
  /// The right-hand sides of ranks that share an unknown add up.
  void solve(std::vector<double>& values);

  /// Whether this build can spread the factors over the ranks.
  static bool shares_factors();

  class Method;

 private:
  std::unique_ptr<Method> method_;
};

}  // namespace fermiflux

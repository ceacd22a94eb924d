#pragma once

#include <deque>
#include <vector>

#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

/// Anderson's acceleration of a map x -> g(x). For a linear map it is a Krylov method, equivalent to GMRES;
/// unlike Newton's it needs no derivative of the limiter. The history holds only differences, for which
/// single precision is enough.
class Anderson {
 public:
  Anderson(const VectorSpace& space, int depth);

  /// Norms.
  struct Sizes {
    double image = 0;       ///< Of g.
    double correction = 0;  ///< Of g - x.
    double step = 0;        ///< Of next - x.
  };

  /// Sets `next` to the combination of this image and the earlier ones whose correction is least.
  Sizes advance(const Amplitude& x, const Amplitude& image, Amplitude& next);
  double norm(const Amplitude& x);
  void forget();

  /// (slot x parts + part, row, column).
  using History = DeviceView<ShortPack***>;

 private:
  /// Sums of one column each over the rows of all ranks, in the order of the space.
  [[nodiscard]] std::vector<double> totals(int count) const;
  [[nodiscard]] std::vector<Complex> best_weights(const std::vector<Complex>& projections) const;

  const VectorSpace& space_;
  int depth_;
  History corrections_, images_;
  Array<double> row_sums_;
  /// For each slot in use, the oldest first: its overlaps with those before it and with itself.
  std::deque<std::deque<Complex>> overlaps_;
  int oldest_ = 0;
  /// The slot after the newest holds the start of the next differences, times this. 0 if it is empty.
  double pending_scale_ = 0;
};

}  // namespace fermiflux

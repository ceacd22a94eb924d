#pragma once

#include <deque>
#include <vector>

#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/implicit/amplitude.hpp"

namespace fermiflux {

/// Anderson's acceleration of a map x -> g(x). For a linear map it is a Krylov method, equivalent to GMRES;
/// unlike Newton's it needs no derivative of the limiter. The history holds only differences, for which
/// single precision is enough.
class Anderson {
 public:
  Anderson(const Dugks& dugks, const Communicator& world, int parts, int depth);

  /// Norms over phase space and the cells.
  struct Sizes {
    double image = 0;       ///< Of g.
    double correction = 0;  ///< Of g - x.
    double step = 0;        ///< Of next - x.
  };

  /// Sets `next` to the combination of this image and the earlier ones whose correction is least.
  Sizes advance(const Amplitude& x, const Amplitude& image, const Amplitude& next);
  [[nodiscard]] double norm(const Amplitude& x) const;
  void forget();

  /// (slot x parts + part, cell, column).
  using History = Kokkos::View<ShortPack***, Kokkos::LayoutRight>;

 private:
  /// Sums of one column each over the cells of all ranks, in an order that tiles do not change.
  [[nodiscard]] std::vector<double> totals(int count) const;
  [[nodiscard]] std::vector<Complex> best_weights(const std::vector<Complex>& projections) const;

  const Dugks& dugks_;
  Communicator world_;
  int parts_;
  int depth_;
  PackRows metric_;  ///< The square root of each node's weight.
  History corrections_, images_;
  Array<double> cell_sums_;
  /// For each slot in use, the oldest first: its overlaps with those before it and with itself.
  std::deque<std::deque<Complex>> overlaps_;
  int oldest_ = 0;
  /// The slot after the newest holds the start of the next differences, times this. 0 if it is empty.
  double pending_scale_ = 0;
};

}  // namespace fermiflux

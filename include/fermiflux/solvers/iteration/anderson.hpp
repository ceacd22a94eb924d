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
  static constexpr int most_depth = 60;

  /// The history holds `quick_depth` iterates while the corrections fall fast, and otherwise grows up to
  /// `depth`.
  Anderson(const VectorSpace& space, int depth, int quick_depth);

  /// Norms.
  struct Sizes {
    double image = 0;       ///< Of g.
    double correction = 0;  ///< Of g - x.
    double step = 0;        ///< Of next - x.
  };

  /// Sets `next` to the combination of this image and the earlier ones whose correction is least.
  Sizes advance(const Amplitude& x, const Preconditioner::Image& image, Amplitude& next);
  double norm(const Amplitude& x);
  void forget();

  /// (slot x parts + part, place in the order of the rows, column).
  using History = DeviceView<ShortPack***>;

 private:
  /// Over the batches of all ranks.
  [[nodiscard]] std::vector<double> totals(int count) const;
  [[nodiscard]] std::vector<Complex> best_weights(const std::vector<Complex>& projections) const;
  /// For the next differences: a new one, or else the oldest.
  int take_slot(bool is_slow);

  const VectorSpace& space_;
  int depth_, quick_depth_;
  History corrections_, images_;
  Array<int> rows_;  ///< In the order of the space.
  Array<double> batch_sums_, weights_;
  std::deque<int> slots_;  ///< Those in use, the oldest first.
  /// For each of them: its overlaps with those before it and with itself.
  std::deque<std::deque<Complex>> overlaps_;
  double last_correction_ = 0;  ///< The newest slot holds the start of the next differences, over this.
};

}  // namespace fermiflux

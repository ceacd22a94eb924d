#include "fermiflux/rays/tallies.hpp"

#include <algorithm>

namespace fermiflux::rays {
namespace {

struct TallyKernel {
  Tallies tallies;
  std::size_t count;
  double* sums;

  KOKKOS_FUNCTION void operator()(std::int64_t index) const {
    double sum = 0;
    for (int copy = 0; copy < tallies.copies; ++copy) {
      sum += tallies.values(copy * count + index);
      tallies.values(copy * count + index) = 0;
    }
    sums[index] += sum;
  }
};

}  // namespace

Tallies::Tallies(std::size_t most_sums, double steps)
    // More copies let more threads work, as long as adding them up costs little beside the steps.
    : copies(8 * static_cast<int>(std::clamp(steps / (32 * static_cast<double>(most_sums)), 1.0, 16.0))),
      values("tallies", copies * most_sums) {}

void Tallies::collect(std::size_t count, double* sums) const {
  launch_over("collect tallies", static_cast<std::int64_t>(count), TallyKernel{*this, count, sums});
}

}  // namespace fermiflux::rays

#pragma once

#include "fermiflux/core/parallel.hpp"
#include "fermiflux/rays/steps.hpp"

namespace fermiflux::rays {

/// Sums that many rays add to. Each team of a CPU has a copy of its own. Their count does not depend on the
/// threads, so neither do the results. The many teams of a GPU share the copies.
struct Tallies {
  /// For up to `most_sums`, that about so many steps add to.
  Tallies(std::size_t most_sums, double steps);

  /// Calls kernel(bundle, tallies) for each bundle, and adds the first `count` tallies to `sums`, on the
  /// device.
  template <class Kernel>
  void sum_over(const char* label, const Batch& batch, const Kernel& kernel, std::size_t count,
                double* sums) const;

  /// Empties the copies into the sums.
  void collect(std::size_t count, double* sums) const;

  int copies;
  Array<double> values;
};

template <class Kernel>
struct OverBundles {
  Kernel kernel;
  Array<Bundle> bundles;
  Tallies tallies;
  std::size_t count;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const auto start_of = [&](std::int64_t rank) {
      return static_cast<int>(rank * bundles.size() / team.league_size());
    };
    const int rank = team.league_rank(), first = start_of(rank);
    double* mine = &tallies.values(rank % tallies.copies * count);
    for_columns(team, start_of(rank + 1) - first, [&](int i) { kernel(bundles(first + i), mine); });
  }
};

template <class Kernel>
void Tallies::sum_over(const char* label, const Batch& batch, const Kernel& kernel, std::size_t count,
                       double* sums) const {
  constexpr int threads = 32;
  const int teams = backend::on_gpu ? batch.bundles.size() / (threads * backend::lane_count) + 1 : copies;
  launch({label, teams, threads}, OverBundles<Kernel>{kernel, batch.bundles, *this, count});
  collect(count, sums);
}

}  // namespace fermiflux::rays

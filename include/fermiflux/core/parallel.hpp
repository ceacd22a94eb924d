// Loops, sums and launches on Kokkos teams. A team has threads, and each thread has lanes.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstdint>
#include <type_traits>

#include "fermiflux/core/guarded_memory.hpp"
#include "fermiflux/core/pack.hpp"

namespace fermiflux {

using Team = Kokkos::TeamPolicy<>::member_type;

/// Spreads items over the threads of a team.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_items(const Team& team, int begin, int end, const Body& body) {
  if constexpr (backend::on_gpu) {
    Kokkos::parallel_for(Kokkos::TeamThreadRange(team, begin, end), body);
  } else {
    // Kokkos's host loop divides on entry and is not always inlined, which short ranges feel.
    for (int item = begin + team.team_rank(); item < end; item += team.team_size()) body(item);
  }
}

/// Spreads indices over the lanes of a thread.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void across_lanes(const Team& team, int count, const Body& body) {
  if constexpr (backend::on_gpu) {
    Kokkos::parallel_for(Kokkos::ThreadVectorRange(team, count), body);
  } else {
    for (int index = 0; index < count; ++index) body(index);
  }
}

/// Spreads the columns of a row over all threads and lanes of a team.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_columns(const Team& team, int count, const Body& body) {
  if constexpr (backend::on_gpu) {
    Kokkos::parallel_for(Kokkos::TeamVectorRange(team, count), body);
  } else {
    for_items(team, 0, count, body);
  }
}

/// Runs the body in one lane of this thread.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void in_one_lane(const Team& team, const Body& body) {
  Kokkos::single(Kokkos::PerThread(team), body);
}

/// Adds up what the lanes of this thread have each accumulated. Every lane gets the result.
KOKKOS_FORCEINLINE_FUNCTION double lane_sum([[maybe_unused]] const Team& team, Pack mine) {
#if FERMIFLUX_ON_GPU
  double total = 0;
  Kokkos::parallel_reduce(
      Kokkos::ThreadVectorRange(team, int{backend::lane_count}), [&](int, double& sum) { sum += mine; },
      total);
  return total;
#else
  return horizontal_sum(mine);
#endif
}

template <int Count>
KOKKOS_FORCEINLINE_FUNCTION void lane_sums(const Team& team, const Pack* mine, double* totals) {
  if constexpr (backend::on_gpu) {
    for (int i = 0; i < Count; ++i) totals[i] = lane_sum(team, mine[i]);
  } else {
    horizontal_sums<Count>(mine, totals);
  }
}

/// Adds up one value from each thread of the team. All of them get the result.
KOKKOS_FORCEINLINE_FUNCTION double thread_sum(const Team& team, double mine) {
  if (team.team_size() == 1) return mine;
  double total = 0;
  Kokkos::parallel_reduce(
      Kokkos::TeamThreadRange(team, team.team_size()), [&](int, double& sum) { sum += mine; }, total);
  // Before 3.7.01, Kokkos lets a fast warp start the next sum in the buffer that a slow one still reads.
  team.team_barrier();
  return total;
}

KOKKOS_FORCEINLINE_FUNCTION double team_sum(const Team& team, Pack mine) {
  return thread_sum(team, lane_sum(team, mine));
}

KOKKOS_FORCEINLINE_FUNCTION void synchronise(const Team& team) {
  if (backend::on_gpu || team.team_size() > 1) team.team_barrier();
}

using ScratchPacks =
    Kokkos::View<Pack**, Kokkos::LayoutRight, Kokkos::DefaultExecutionSpace::scratch_memory_space,
                 Kokkos::MemoryUnmanaged>;

/// A team's own array of packs: in a GPU's shared memory if it fits there.
struct Scratch {
  int rows = 0;
  int columns = 0;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION std::size_t bytes() const {
    return (static_cast<std::size_t>(rows) * columns + 1) * sizeof(Pack);
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int level() const {
    return backend::on_gpu && bytes() <= backend::most_shared_bytes ? 0 : 1;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION ScratchPacks claim(const Team& team) const {
    char* start = static_cast<char*>(team.team_scratch(level()).get_shmem(bytes()));
    start += -reinterpret_cast<std::uintptr_t>(start) % sizeof(Pack);
    return ScratchPacks(reinterpret_cast<Pack*>(start), rows, columns);
  }
};

struct Launch {
  const char* label = "";
  int teams = 0;
  int items = 1;      ///< How many threads of a team could be kept busy.
  int team_size = 0;  ///< 0 chooses.
  Scratch scratch{};
};

/// Whole warps, and a power of two for the reductions.
inline int gpu_team_size(int items) {
  int threads = 8;
  while (threads < backend::most_team_threads && threads < items) threads *= 2;
  return threads;
}

template <class Kernel>
void launch(const Launch& shape, const Kernel& kernel) {
  if (shape.teams == 0) return;
  using Policy =
      Kokkos::TeamPolicy<Kokkos::LaunchBounds<backend::most_team_threads * backend::lane_count, 1>>;
  const auto policy_for = [&](int team_size) {
    Policy policy(shape.teams, team_size, backend::on_gpu ? backend::lane_count : 1);
    policy.set_scratch_size(shape.scratch.level(), Kokkos::PerTeam(shape.scratch.bytes()));
    return policy;
  };
  int team_size = shape.team_size;
  if (team_size == 0 && backend::on_gpu) team_size = gpu_team_size(shape.items);
  if (team_size > 1) {
    const int most = policy_for(1).team_size_max(kernel, Kokkos::ParallelForTag{});
    while (team_size > most) team_size /= 2;
  }
  const DeviceAccess access;
  Kokkos::parallel_for(shape.label, policy_for(std::max(team_size, 1)), kernel);
}

/// Rows too short for a team go to its threads, this many for each team.
inline constexpr int batch_length = 32;

inline Launch in_batches(const char* label, int items, int team_size) {
  return {label, (items + batch_length - 1) / batch_length, batch_length, team_size};
}

/// Spreads a team's batch of the items over its threads.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_batch(const Team& team, int begin, int end, const Body& body) {
  const int first = begin + batch_length * team.league_rank();
  for_items(team, first, first + batch_length < end ? first + batch_length : end, body);
}

/// For kernels whose items are independent.
template <class Kernel>
void launch_over(const char* label, std::int64_t items, const Kernel& kernel) {
  const DeviceAccess access;
  Kokkos::parallel_for(label, Kokkos::RangePolicy<Kokkos::IndexType<std::int64_t>>(0, items), kernel);
}

}  // namespace fermiflux

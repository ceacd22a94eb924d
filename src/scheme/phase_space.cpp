#include "fermiflux/scheme/phase_space.hpp"

#include <algorithm>

namespace fermiflux {
namespace {

int divide_up(int count, int by) { return (count + by - 1) / by; }

/// Near a multiple of a large power of two, the same chunk of every row would compete for the same cache
/// sets.
int padded_against_aliasing(int packs) {
  if (backend::gpu_layout || packs <= backend::chunk_length) return packs;
  constexpr int period = 256;
  packs |= 1;
  while (std::min(packs % period, period - packs % period) < 15) packs += 2;
  return packs;
}

}  // namespace

PhaseSpace::PhaseSpace(int energy_count, int direction_count)
    : energies(energy_count),
      directions(direction_count),
      groups(divide_up(directions, backend::group_width)) {
  const int slabs = divide_up(energies, backend::most_chunk_energies);
  chunk_energies = divide_up(divide_up(energies, slabs), backend::strip_length) * backend::strip_length;
  chunk_energies = std::min(chunk_energies, energies);
  chunk_groups = std::clamp(backend::chunk_length / energies, 1, groups);
  row_length = padded_against_aliasing(groups * energies * backend::lane_count);
}

}  // namespace fermiflux

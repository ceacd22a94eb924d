#pragma once

#include <type_traits>

#include "fermiflux/core/parallel.hpp"
#include "fermiflux/mesh/subdomain.hpp"

namespace fermiflux {

/// A piece of phase space.
struct Chunk {
  IndexRange groups, energies;
};

/// How a cell's row stores f: by group of directions, then by energy, then by direction within the group.
/// Geometry depends on the direction alone, so it is worked out once for a strip of energies.
struct PhaseSpace {
  int energies = 0;
  int directions = 0;
  int groups = 0;
  int chunk_energies = 0;
  int chunk_groups = 0;
  int row_length = 0;  ///< In packs, with padding.

  PhaseSpace() = default;
  PhaseSpace(int energy_count, int direction_count);

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int column(int group, int energy, int lane) const {
    return (group * energies + energy) * backend::lane_count + lane;
  }
  /// The place of one node among the doubles of a row.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int offset(int direction, int energy) const {
    return (direction / backend::group_width * energies + energy) * backend::group_width +
           direction % backend::group_width;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION static int offset_of_energy(int energy) {
    return energy * backend::group_width;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int direction_packs() const {
    return groups * backend::lane_count;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int energy_slabs() const {
    return (energies + chunk_energies - 1) / chunk_energies;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int chunk_count() const {
    return energy_slabs() * ((groups + chunk_groups - 1) / chunk_groups);
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Chunk chunk(int index) const {
    const auto part = [](int number, int length, int total) {
      return IndexRange{number * length, (number + 1) * length < total ? (number + 1) * length : total};
    };
    return {part(index / energy_slabs(), chunk_groups, groups),
            part(index % energy_slabs(), chunk_energies, energies)};
  }
  /// How many teams share a tile. Each leaves its own part of the moments of a face.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int teams_per_tile() const {
    // The first test spares a CPU two divisions for each face.
    return backend::teams_per_tile > 1 && chunk_count() < backend::teams_per_tile ? chunk_count()
                                                                                  : backend::teams_per_tile;
  }
};

/// A pack of directions at `Length` consecutive energies.
template <int Length>
struct Strip {
  static constexpr int length = Length;
  int group, lane, energy;

  /// Its index in the tables of packed directions.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int directions() const {
    return group * backend::lane_count + lane;
  }
};

/// Where there is one energy, the strips run along the directions instead: `Length` groups from this one on.
template <int Length>
struct Fan : Strip<Length> {};

/// The values of a strip within a row.
struct StripView {
  Pack* first;
  KOKKOS_FORCEINLINE_FUNCTION Pack& operator[](std::ptrdiff_t j) const {
    return first[j * backend::lane_count];
  }
};

template <class Rows, int Length>
KOKKOS_FORCEINLINE_FUNCTION StripView values_of(const Rows& rows, int row, const PhaseSpace& space,
                                                const Strip<Length>& strip) {
  return StripView{&rows(row, space.column(strip.group, strip.energy, strip.lane))};
}

/// One core's loads alone cannot keep the memory busy, so each pass asks early for what the next needs.
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION void prefetch_strip(const Pack* first, const Strip<Length>& /*strip*/) {
  constexpr int packs_per_line = sizeof(Pack) < 64 ? 64 / sizeof(Pack) : 1;
  FERMIFLUX_UNROLL
  for (int j = 0; j < Length; j += packs_per_line) prefetch(first + j);
}

/// Covers a range of energies with full strips, and what is left with shorter ones.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_strips(int group, int lane, const IndexRange& energies,
                                            const Body& body) {
  int energy = energies.begin;
  for (; energy + backend::strip_length <= energies.end; energy += backend::strip_length) {
    body(Strip<backend::strip_length>{group, lane, energy});
  }
  if constexpr (constexpr int half = backend::strip_length / 2; half >= 4) {
    if (energy + half <= energies.end) {
      body(Strip<half>{group, lane, energy});
      energy += half;
    }
  }
  for (; energy < energies.end; ++energy) body(Strip<1>{group, lane, energy});
}

/// For bodies that keep just one value for each energy, and so have the registers for strips twice as long.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_long_strips(int group, int lane, IndexRange energies, const Body& body) {
  if constexpr (constexpr int length = backend::long_strip_length; length > backend::strip_length) {
    for (; energies.begin + length <= energies.end; energies.begin += length)
      body(Strip<length>{group, lane, energies.begin});
  }
  for_strips(group, lane, energies, body);
}

/// One thread covers these groups of a row of one energy with its lanes.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_fans(const Team& team, const IndexRange& groups, const Body& body) {
  across_lanes(team, backend::lane_count, [&](int lane) FERMIFLUX_INLINE_LAMBDA {
    for_strips(0, lane, groups, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      body(Fan<decltype(run)::length>{{run.energy, lane, 0}});
    });
  });
}

/// One thread covers a chunk with its lanes.
template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_directions(const Team& team, const Chunk& chunk, const Body& body) {
  for (int group = chunk.groups.begin; group < chunk.groups.end; ++group) {
    across_lanes(team, backend::lane_count, [&](int lane) FERMIFLUX_INLINE_LAMBDA { body(group, lane); });
  }
}

/// A team covers a whole row with its threads and lanes.
template <bool Long = false, class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_strips(const Team& team, const PhaseSpace& space, const Body& body) {
  const int slabs = backend::gpu_layout ? space.energy_slabs() : 1;
  for_items(team, 0, space.groups * slabs, [&](int item) FERMIFLUX_INLINE_LAMBDA {
    const IndexRange energies =
        backend::gpu_layout ? space.chunk(item % slabs).energies : IndexRange{0, space.energies};
    across_lanes(team, backend::lane_count, [&](int lane) FERMIFLUX_INLINE_LAMBDA {
      if constexpr (Long) {
        for_long_strips(item / slabs, lane, energies, body);
      } else {
        for_strips(item / slabs, lane, energies, body);
      }
    });
  });
}

}  // namespace fermiflux

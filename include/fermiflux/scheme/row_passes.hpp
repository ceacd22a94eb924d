// Where a pass over rows takes its values from, and where it puts them.
#pragma once

#include "fermiflux/scheme/reconstruction.hpp"
#include "fermiflux/scheme/state.hpp"
#include "fermiflux/scheme/stored_faces.hpp"

namespace fermiflux {

/// A row source works out the values of a row strip by strip, and leaves them in its `rows`.
struct RowSource {
  static constexpr bool has_long_strips = false;
  PackRows rows;

  [[nodiscard]] static Scratch scratch(const PhaseGrid& /*grid*/) { return {}; }
  KOKKOS_FORCEINLINE_FUNCTION static void prepare(const Team& /*team*/, const PhaseGrid& /*grid*/,
                                                  const ScratchPacks& /*scratch*/, int /*row*/) {}
};

/// The source of values that are there already.
struct StoredRows : RowSource {
  static constexpr bool has_long_strips = true;

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void find(const PhaseGrid& grid, const ScratchPacks& /*scratch*/, int row,
                                        const Strip<Length>& strip, Pack (&f)[Length]) const {
    const StripView stored = values_of(rows, row, grid.space, strip);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) f[j] = stored[j];
  }
};

/// The source of f-bar at faces, from the upwind cell. At a boundary the one cell supplies all of it.
struct UpwindValues : RowSource {
  PackRows bar_plus;
  Array<FaceEnds> faces;
  double time_step;

  template <class StripOrFan, int Length>
  KOKKOS_FORCEINLINE_FUNCTION void find(const PhaseGrid& grid, const ScratchPacks& /*scratch*/, int face,
                                        const StripOrFan& strip, Pack (&f_bar)[Length]) const {
    const FaceEnds& ends = faces(face);
    const double least = ends.cells[1] == no_cell ? -2 : 0;
    Pack cosines[Length];
    unsigned any = 0, all = all_lanes;
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) {
      cosines[j] = dot(direction_of(grid, strip, j).s, ends.normal);
      any |= lanes_above(cosines[j], least);
      all &= lanes_above(cosines[j], least);
    }
    for (int side = any != 0 ? 0 : 1; side < (all == all_lanes ? 1 : 2); ++side) {
      Pack values[Length];
      reconstruct(grid, bar_plus, ends.cells[side], strip, time_step, ends.offsets[side], values);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j)
        f_bar[j] = side == 0 ? values[j] : cosines[j] > least ? f_bar[j] : values[j];
    }
    const StripView stored = values_of(rows, face, grid.space, strip);
    for (int j = 0; j < Length; ++j) stored[j] = f_bar[j];
  }
};

/// The source of f-tilde in cells, by eq. (12) from f at the interior faces.
struct AfterStoredFlux : RowSource {
  PackRows at_faces;
  double time_step;

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void find(const PhaseGrid& grid, const ScratchPacks& /*scratch*/, int cell,
                                        const Strip<Length>& strip, Pack (&f)[Length]) const {
    for (int k = grid.tiling.cell_face_starts(cell); k < grid.tiling.cell_face_starts(cell + 1); ++k) {
      const Pack courant = courant_of(grid, k, strip, time_step);
      const StripView at_face = values_of(at_faces, grid.tiling.cell_faces(k).face, grid.space, strip);
      for (int j = 0; j < Length; ++j) f[j] += courant * at_face[j];
    }
    take_outflow(grid, cell, strip, rows, f);
  }
};

/// Calls use(strip, values) for all of a row.
template <class Source, class Use>
KOKKOS_FORCEINLINE_FUNCTION void for_values(const Team& team, const PhaseGrid& grid, const Source& source,
                                            const ScratchPacks& scratch, int row, const Use& use) {
  source.prepare(team, grid, scratch, row);
  for_strips<Source::has_long_strips>(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
    Pack values[decltype(strip)::length] = {};
    source.find(grid, scratch, row, strip, values);
    use(strip, values);
  });
}

template <class Source>
struct FillKernel {
  PhaseGrid grid;
  Source source;
  int first_row;
  Scratch scratch;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    for_values(team, grid, source, scratch.claim(team), first_row + team.league_rank(),
               [](auto, const auto&) {});
  }
};

/// Only has the source store its values.
template <class Source>
void fill_rows(const PhaseGrid& grid, const Source& source, const IndexRange& rows) {
  const Scratch scratch = source.scratch(grid);
  launch(grid.over_rows("fill rows", rows, scratch), FillKernel<Source>{grid, source, rows.begin, scratch});
}

/// The same for upwind values where there is one energy.
void fill_in_fans(const PhaseGrid& grid, const UpwindValues& source, const IndexRange& faces);

// A row sink takes the value before the collisions, and the change that they make.

/// The two arrays of a State, from f-tilde.
struct CellStates {
  PackRows bar_plus, tilde;
  double kept;

  explicit CellStates(const State& state) : bar_plus(state.bar_plus), tilde(state.tilde), kept(state.kept) {}

  KOKKOS_FORCEINLINE_FUNCTION void store(int cell, int column, Pack f_tilde, Pack change) const {
    bar_plus(cell, column) = f_bar_plus(f_tilde, change);
    tilde(cell, column) = f_tilde_plus(f_tilde, change, kept);
  }

  template <int Length, class Values>
  KOKKOS_FORCEINLINE_FUNCTION void store(int cell, const PhaseSpace& space, const Strip<Length>& strip,
                                         const Values& f_tilde, const Pack (&changes)[Length]) const {
    const StripView to_bar_plus = values_of(bar_plus, cell, space, strip);
    const StripView to_tilde = values_of(tilde, cell, space, strip);
    const double share = kept;
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) {
      const Pack f = f_tilde[j];
      to_bar_plus[j] = f_bar_plus(f, changes[j]);
      to_tilde[j] = f_tilde_plus(f, changes[j], share);
    }
  }
};

/// Applies a multiple of the change.
struct Extrapolation {
  PackRows rows;
  double factor;

  KOKKOS_FORCEINLINE_FUNCTION void store(int row, int column, Pack before, Pack change) const {
    rows(row, column) = before + factor * change;
  }
};

}  // namespace fermiflux

// The first pass of a step. Slopes stay in registers, and face values in the scratch memory of a tile.
#include "fermiflux/scheme/kernels.hpp"
#include "fermiflux/scheme/reconstruction.hpp"

namespace fermiflux {

/// The values of f-bar at the faces of a tile, for one chunk. A pack may hold directions from both sides of
/// a face, so each side writes its own row.
class FaceValues {
 public:
  static constexpr int sides = backend::pack_width > 1 ? 2 : 1;

  KOKKOS_FORCEINLINE_FUNCTION FaceValues(const ScratchPacks& scratch, const Chunk& chunk)
      : scratch_(scratch), chunk_(chunk), slots_(scratch.extent_int(0) / sides) {}

  /// Whether any of the directions come from this side, given their cosines with the normal.
  KOKKOS_FORCEINLINE_FUNCTION static bool is_upwind(int side, Pack cosine) {
    return lanes_above(cosine, tie) != (side == 0 ? 0 : all_lanes);
  }

  template <int Length>
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION RunView<Pack> from_side(int side, int slot,
                                                                    const Run<Length>& run) const {
    return values_of(scratch_, side % sides * slots_ + slot, chunk_, run);
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void upwind(int slot, Pack cosine, const Run<Length>& run,
                                          Pack (&values)[Length]) const {
    const unsigned forwards = lanes_above(cosine, tie);
    const RunView<Pack> first = from_side(forwards != 0 ? 0 : 1, slot, run);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) values[j] = first[j];
    if (forwards == 0 || forwards == all_lanes) return;
    const RunView<Pack> second = from_side(1, slot, run);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) values[j] = cosine > tie ? values[j] : second[j];
  }

 private:
  /// Not zero, where rounding would pick different sides for a direction that lies in the face.
  static constexpr double tie = -1e-9;
  const ScratchPacks& scratch_;
  const Chunk& chunk_;
  int slots_;
};

struct TransportKernel {
  Discretisation scheme;
  State state;
  int first_tile;
  Scratch scratch;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int teams = scheme.space.teams_per_tile();
    const int share = team.league_rank() % teams;
    const Tile tile = scheme.tiling.tiles(first_tile + team.league_rank() / teams);
    const ScratchPacks memory = scratch.claim(team);
    for (int index = share; index < scheme.space.chunk_count(); index += teams) {
      const Chunk chunk = scheme.space.chunk(index);
      const FaceValues values(memory, chunk);
      with_axes(scheme.tiling, [&](auto axes) {
        for_items(team, tile.sources.begin, tile.sources.end,
                  [&](int source) { emit<decltype(axes)::value>(team, source, chunk, values); });
      });
      synchronise(team);
      for_items(team, tile.faces.begin, tile.faces.end, [&](int face) {
        gather(team, face, face - tile.faces.begin, chunk, values, state.face_moments(face * teams + share),
               index < teams);
      });
      for_items(team, tile.cells.begin, tile.cells.end,
                [&](int cell) { collect(team, cell, chunk, values); });
      synchronise(team);
    }
  }

  /// Sends a cell's f-bar-plus along the characteristics to the faces downwind of it.
  template <int Axes>
  KOKKOS_FORCEINLINE_FUNCTION void emit(const Team& team, int index, const Chunk& chunk,
                                        const FaceValues& values) const {
    const Source source = scheme.tiling.sources(index);
    for_directions(team, chunk, [&](int group, int lane) FERMIFLUX_INLINE_LAMBDA {
      const Direction<Pack>& direction = scheme.model.directions.packed(group * backend::lane_count + lane);
      unsigned downwind = 0;
      for (int k = source.outlets.end - 1; k >= source.outlets.begin; --k) {
        const Outlet& outlet = scheme.tiling.outlets(k);
        downwind =
            2 * downwind + (FaceValues::is_upwind(outlet.side, dot(direction.s, outlet.normal)) ? 1 : 0);
      }
      if (downwind == 0) return;
      for_runs(group, lane, chunk.energies, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
        constexpr int length = decltype(run)::length;
        const Profile<Axes, length> profile(scheme.tiling, scheme.space, scheme.model, state.bar_plus,
                                            source.cell, run, scheme.time_step / 2);
        for (unsigned left = downwind; left != 0; left &= left - 1) {
          const Outlet& outlet = scheme.tiling.outlets(source.outlets.begin + lowest_bit(left));
          Pack at_face[length];
          profile.evaluate(outlet.offset, at_face);
          const RunView<Pack> stored = values.from_side(outlet.side, outlet.slot, run);
          FERMIFLUX_UNROLL
          for (int j = 0; j < length; ++j) stored[j] = at_face[j];
        }
      });
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION void gather(const Team& team, int face, int slot, const Chunk& chunk,
                                          const FaceValues& values, ClosureVector& moments,
                                          bool is_first_chunk) const {
    MomentSums sums;
    for_directions(team, chunk, [&](int group, int lane) FERMIFLUX_INLINE_LAMBDA {
      const Pack cosine = dot(scheme.model.directions.packed(group * backend::lane_count + lane).s,
                              scheme.tiling.faces(face).normal);
      for_runs(group, lane, chunk.energies, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
        Pack at_face[decltype(run)::length];
        values.upwind(slot, cosine, run, at_face);
        sums.add(scheme.at_faces, scheme.model, run, at_face);
      });
    });
    const ClosureVector total =
        sums.total(scheme.model.drift_axes, [&](Pack x) { return lane_sum(team, x); });
    in_one_lane(team, [&] {
      FERMIFLUX_UNROLL
      for (int i = 0; i < ClosureVector::size; ++i)
        moments.at[i] = total.at[i] + (is_first_chunk ? 0 : moments.at[i]);
    });
  }

  /// Moves the share of the flux that needs no equilibrium: f = kept x f-bar + ...
  KOKKOS_FORCEINLINE_FUNCTION void collect(const Team& team, int cell, const Chunk& chunk,
                                           const FaceValues& values) const {
    for_directions(team, chunk, [&](int group, int lane) FERMIFLUX_INLINE_LAMBDA {
      for_runs(group, lane, chunk.energies, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
        constexpr int length = decltype(run)::length;
        Pack outflow[length] = {};
        for (int k = scheme.tiling.cell_face_starts(cell); k < scheme.tiling.cell_face_starts(cell + 1);
             ++k) {
          const CellFace& face = scheme.tiling.cell_faces(k);
          const Pack cosine = dot(scheme.model.directions.packed(run.directions()).s, face.normal);
          Pack at_face[length];
          values.upwind(face.slot, cosine, run, at_face);
          const Pack factor = cosine * (face.gain * scheme.time_step);
          FERMIFLUX_UNROLL
          for (int j = 0; j < length; ++j) outflow[j] += factor * at_face[j];
        }
        const RunView<Pack> tilde = values_of(state.tilde, cell, scheme.space, run);
        FERMIFLUX_UNROLL
        for (int j = 0; j < length; ++j) {
          const int e = run.energy + j;
          tilde[j] -=
              scheme.model.energies.single(e).speed * scheme.at_faces.shares.single(e).kept * outflow[j];
        }
      });
    });
  }
};

void transport(const Discretisation& scheme, const State& state, const IndexRange& tiles) {
  const PhaseSpace& space = scheme.space;
  const Scratch scratch{FaceValues::sides * scheme.tiling.most_slots,
                        space.chunk_groups * space.chunk_energies * backend::lane_count};
  launch({"transport", (tiles.end - tiles.begin) * space.teams_per_tile(), backend::tile_cells,
          scheme.team_size, scratch},
         TransportKernel{scheme, state, tiles.begin, scratch});
}

}  // namespace fermiflux

// The first pass of a step. Slopes and face values never leave the registers.
#include "fermiflux/scheme/callaway/kernels.hpp"
#include "fermiflux/scheme/callaway/moment_sums.hpp"
#include "fermiflux/scheme/reconstruction.hpp"

namespace fermiflux {

/// Moments for each outlet of a source. A chunk uses only some of them, so each is zeroed when first needed.
class OutletSums {
 public:
  KOKKOS_FORCEINLINE_FUNCTION void start(unsigned outlets) {
    for (unsigned left = outlets & ~started_; left != 0; left &= left - 1)
      sums_[lowest_bit(left)] = MomentSums{};
    started_ |= outlets;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION unsigned started() const { return started_; }
  KOKKOS_FORCEINLINE_FUNCTION MomentSums& operator[](int outlet) { return sums_[outlet]; }

 private:
  MomentSums sums_[Outlet::most];
  unsigned started_ = 0;
};

/// Takes a tile through phase space chunk by chunk, so that the few rows in use stay in the cache.
template <int Axes>
struct TransportKernel {
  PhaseGrid grid;
  CollisionTables at_faces;
  PackRows bar_plus, tilde;
  Array<ClosureVector> face_moments;
  double time_step;
  int first_tile;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int teams = grid.space.teams_per_tile();
    const int share = team.league_rank() % teams;
    const int tile = first_tile + team.league_rank() / teams;
    for (int index = share; index < grid.space.chunk_count(); index += teams) {
      const Chunk chunk = grid.space.chunk(index);
      for_sources(team, grid.tiling, tile, [&](const Source& source) { emit(team, source, chunk, share); });
    }
  }

  /// Sends a cell's f-bar-plus along the characteristics through the faces downwind of it.
  KOKKOS_FORCEINLINE_FUNCTION void emit(const Team& team, const Source& source, const Chunk& chunk,
                                        int share) const {
    const Outlet* outlets = grid.tiling.outlets.data() + source.outlets.begin;
    const int count = source.outlets.end - source.outlets.begin;
    OutletSums sums;
    for_directions(team, chunk, [&](int group, int lane) FERMIFLUX_INLINE_LAMBDA {
      const Direction<Pack>& direction = grid.momentum.directions.packed(group * backend::lane_count + lane);
      Pack cosines[Outlet::most];
      unsigned downwind = 0;
      for (int k = 0; k < count; ++k) {
        const OutletShape& shape = grid.tiling.shapes(outlets[k].shape);
        cosines[k] = direction.s[0] * shape.normal[0];
        FERMIFLUX_UNROLL
        for (int axis = 1; axis < Axes; ++axis) cosines[k] += direction.s[axis] * shape.normal[axis];
        downwind |= (lanes_above(cosines[k], shape.least_cosine) != 0 ? 1U : 0U) << k;
      }
      sums.start(downwind);
      for_strips(group, lane, chunk.energies, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
        prefetch_strip(values_of(bar_plus, source.upcoming, grid.space, strip).first, strip);
        if (source.is_upcoming_in_tile)
          prefetch_strip(values_of(tilde, source.upcoming, grid.space, strip).first, strip);
        if (downwind == 0) return;
        const Profile<Axes, decltype(strip)::length> profile(grid, bar_plus, source.cell, strip, time_step);
        for (unsigned left = downwind; left != 0; left &= left - 1) {
          const int k = lowest_bit(left);
          cross(source, outlets[k], cosines[k], strip, profile, sums[k]);
        }
      });
    });
    // The lanes of a GPU may have used different outlets, and must all take part in each sum.
    if constexpr (backend::gpu_layout) sums.start((1U << count) - 1);
    for (unsigned left = sums.started(); left != 0; left &= left - 1) {
      const int k = lowest_bit(left);
      if (outlets[k].face < 0) continue;
      const ClosureVector total = sums[k].over_lanes(team, grid.momentum.drift_axes);
      ClosureVector& moments =
          face_moments(static_cast<std::size_t>(outlets[k].face) * grid.space.teams_per_tile() + share);
      in_one_lane(team, [&] {
        FERMIFLUX_UNROLL
        for (int i = 0; i < ClosureVector::size; ++i) moments.at[i] += total.at[i];
      });
    }
  }

  /// Gathers the moments of f-bar at a face, and moves the share of the flux that needs no equilibrium.
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void cross(const Source& source, const Outlet& outlet, Pack cosine,
                                         const Strip<Length>& strip, const Profile<Axes, Length>& profile,
                                         MomentSums& sums) const {
    const OutletShape& shape = grid.tiling.shapes(outlet.shape);
    const Direction<Pack>& direction = grid.momentum.directions.packed(strip.directions());
    Pack f_bar[Length];
    profile.evaluate(shape.offset, f_bar);
    const Pack weight = cosine > shape.least_cosine ? direction.weight : Pack{};
    sums.add(at_faces, grid.momentum.drift_axes, strip, f_bar,
             {weight, weight * direction.s[0], weight * direction.s[1], weight * direction.s[2]});
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) f_bar[j] *= at_faces.factors(strip.energy + j).uncollided_speed;
    const Pack leaving = cosine > shape.least_cosine ? cosine : Pack{};
    const auto let_out_of = [&](int cell, double area_over_volume) FERMIFLUX_INLINE_LAMBDA {
      const Pack courant = courant_factor(leaving, area_over_volume, time_step);
      const StripView f = values_of(tilde, cell, grid.space, strip);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) f[j] = after_outflow(f[j], courant, f_bar[j]);
    };
    if (source.is_in_tile) let_out_of(source.cell, shape.source_area_over_volume);
    if (outlet.target != no_cell) let_out_of(outlet.target, -shape.target_area_over_volume);
  }
};

void transport_uncollided(const PhaseGrid& grid, const CollisionTables& at_faces, double time_step,
                          State& state, Array<ClosureVector>& face_moments, const IndexRange& tiles) {
  const Launch shape{"transport", (tiles.end - tiles.begin) * grid.space.teams_per_tile(),
                     backend::tile_cells, grid.team_size};
  with_dimension(grid, [&](auto axes) {
    launch(shape, TransportKernel<decltype(axes)::value>{grid, at_faces, state.bar_plus, state.tilde,
                                                         face_moments, time_step, tiles.begin});
  });
}

}  // namespace fermiflux

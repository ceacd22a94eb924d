// The first pass of a step. Slopes and face values never leave the registers.
#include "fermiflux/scheme/kernels.hpp"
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
  Discretisation scheme;
  State state;
  int first_tile;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int teams = scheme.space.teams_per_tile();
    const int share = team.league_rank() % teams;
    const IndexRange waves = scheme.tiling.tiles(first_tile + team.league_rank() / teams);
    for (int index = share; index < scheme.space.chunk_count(); index += teams) {
      const Chunk chunk = scheme.space.chunk(index);
      for (int wave = waves.begin; wave < waves.end; ++wave) {
        for_items(team, scheme.tiling.waves(wave).begin, scheme.tiling.waves(wave).end,
                  [&](int source) { emit(team, scheme.tiling.sources(source), chunk, share); });
        synchronise(team);
      }
    }
  }

  /// Sends a cell's f-bar-plus along the characteristics through the faces downwind of it.
  KOKKOS_FORCEINLINE_FUNCTION void emit(const Team& team, const Source& source, const Chunk& chunk,
                                        int share) const {
    const Outlet* outlets = scheme.tiling.outlets.data() + source.outlets.begin;
    const int count = source.outlets.end - source.outlets.begin;
    OutletSums sums;
    for_directions(team, chunk, [&](int group, int lane) FERMIFLUX_INLINE_LAMBDA {
      const Direction<Pack>& direction = scheme.model.directions.packed(group * backend::lane_count + lane);
      Pack cosines[Outlet::most];
      unsigned downwind = 0;
      for (int k = 0; k < count; ++k) {
        const OutletShape& shape = scheme.tiling.shapes(outlets[k].shape);
        cosines[k] = direction.s[0] * shape.normal[0];
        FERMIFLUX_UNROLL
        for (int axis = 1; axis < Axes; ++axis) cosines[k] += direction.s[axis] * shape.normal[axis];
        downwind |= (lanes_above(cosines[k], shape.least_cosine) != 0 ? 1U : 0U) << k;
      }
      sums.start(downwind);
      for_strips(group, lane, chunk.energies, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
        prefetch_strip(values_of(state.bar_plus, source.upcoming, scheme.space, run).first, run);
        if (source.is_upcoming_in_tile)
          prefetch_strip(values_of(state.tilde, source.upcoming, scheme.space, run).first, run);
        if (downwind == 0) return;
        const Profile<Axes, decltype(run)::length> profile(scheme.tiling, scheme.space, scheme.model,
                                                           state.bar_plus, source.cell, run,
                                                           scheme.time_step / 2);
        for (unsigned left = downwind; left != 0; left &= left - 1) {
          const int k = lowest_bit(left);
          cross(source, outlets[k], cosines[k], run, profile, sums[k]);
        }
      });
    });
    // The lanes of a GPU may have used different outlets, and must all take part in each sum.
    if constexpr (backend::gpu_layout) sums.start((1U << count) - 1);
    for (unsigned left = sums.started(); left != 0; left &= left - 1) {
      const int k = lowest_bit(left);
      if (outlets[k].face < 0) continue;
      const ClosureVector total = sums[k].over_lanes(team, scheme.model.drift_axes);
      ClosureVector& moments = state.face_moments(
          static_cast<std::size_t>(outlets[k].face) * scheme.space.teams_per_tile() + share);
      in_one_lane(team, [&] {
        FERMIFLUX_UNROLL
        for (int i = 0; i < ClosureVector::size; ++i) moments.at[i] += total.at[i];
      });
    }
  }

  /// Gathers the moments of f-bar at a face, and moves the share of the flux that needs no equilibrium.
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void cross(const Source& source, const Outlet& outlet, Pack cosine,
                                         const Strip<Length>& run, const Profile<Axes, Length>& profile,
                                         MomentSums& sums) const {
    const OutletShape& shape = scheme.tiling.shapes(outlet.shape);
    const Direction<Pack>& direction = scheme.model.directions.packed(run.directions());
    Pack f_bar[Length];
    profile.evaluate(shape.offset, f_bar);
    const Pack weight = cosine > shape.least_cosine ? direction.weight : Pack{};
    sums.add(scheme.at_faces, scheme.model.drift_axes, run, f_bar,
             {weight, weight * direction.s[0], weight * direction.s[1], weight * direction.s[2]});
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) f_bar[j] *= scheme.at_faces.factors(run.energy + j).kept_speed;
    const Pack crossing = cosine > shape.least_cosine ? cosine * scheme.time_step : Pack{};
    const auto add_to = [&](int cell, Pack factor) FERMIFLUX_INLINE_LAMBDA {
      const StripView tilde = values_of(state.tilde, cell, scheme.space, run);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) tilde[j] += factor * f_bar[j];
    };
    if (source.is_in_tile) add_to(source.cell, -shape.source_gain * crossing);
    if (outlet.target != no_cell) add_to(outlet.target, shape.target_gain * crossing);
  }
};

void transport(const Discretisation& scheme, const State& state, const IndexRange& tiles) {
  const Launch shape{"transport", (tiles.end - tiles.begin) * scheme.space.teams_per_tile(),
                     backend::tile_cells, scheme.team_size};
  if (scheme.tiling.dimension == 1) launch(shape, TransportKernel<1>{scheme, state, tiles.begin});
  if (scheme.tiling.dimension == 2) launch(shape, TransportKernel<2>{scheme, state, tiles.begin});
  if (scheme.tiling.dimension == 3) launch(shape, TransportKernel<3>{scheme, state, tiles.begin});
}

}  // namespace fermiflux

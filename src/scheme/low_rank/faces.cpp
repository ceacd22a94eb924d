// The fluxes through interior faces. Slopes and face values never leave the registers.
#include "fermiflux/scheme/low_rank/kernels.hpp"

namespace fermiflux {

template <int Axes, int Length>
KOKKOS_FORCEINLINE_FUNCTION void find_cosines(const PhaseGrid& grid, const Fan<Length>& fan,
                                              const OutletShape& shape, Pack (&cosines)[Length]) {
  FERMIFLUX_UNROLL
  for (int j = 0; j < Length; ++j) {
    const Direction<Pack>& direction = direction_of(grid, fan, j);
    cosines[j] = direction.s[0] * shape.normal[0];
    FERMIFLUX_UNROLL
    for (int axis = 1; axis < Axes; ++axis) cosines[j] += direction.s[axis] * shape.normal[axis];
  }
}

/// One team for each tile. A CPU takes it one fan at a time, so that the rows of wide stencils stay in the
/// cache.
template <int Axes>
struct KnownFluxKernel {
  PhaseGrid grid;
  LowRankFaces faces;
  PackRows bar_plus, tilde;
  double drive;
  int first_tile;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int length = backend::gpu_layout ? grid.space.groups : backend::strip_length;
    for (int first = 0; first < grid.space.groups; first += length) {
      const IndexRange groups{first, first + length < grid.space.groups ? first + length : grid.space.groups};
      for_sources(team, grid.tiling, first_tile + team.league_rank(),
                  [&](const Source& source) { emit(team, source, groups); });
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void emit(const Team& team, const Source source,
                                        const IndexRange groups) const {
    const Outlet* outlets = grid.tiling.outlets.data() + source.outlets.begin;
    const int count = source.outlets.end - source.outlets.begin;
    const int stride = faces.collisions.largest_rank;
    Pack sums[Outlet::most * LowRankTables::most_rank];
    for (int i = 0; i < count * stride; ++i) sums[i] = Pack{};
    for_fans(team, groups, [&](auto fan) FERMIFLUX_INLINE_LAMBDA {
      prefetch_strip(values_of(bar_plus, source.upcoming, grid.space, fan).first, fan);
      if (source.is_upcoming_in_tile)
        prefetch_strip(values_of(tilde, source.upcoming, grid.space, fan).first, fan);
      const Profile<Axes, decltype(fan)::length> profile(grid, bar_plus, source.cell, fan, faces.time_step);
      for (int k = 0; k < count; ++k)
        cross(source, outlets[k], fan, profile, &sums[static_cast<std::size_t>(k) * stride]);
    });
    for (int k = 0; k < count; ++k) {
      if (outlets[k].face < 0) continue;
      const int side = grid.tiling.shapes(outlets[k].shape).least_cosine < 0 ? 0 : 1;
      double* amplitudes = faces.amplitudes_of(outlets[k].face, side);
      for (int i = 0; i < stride; ++i) {
        const double total = lane_sum(team, sums[k * stride + i]);
        in_one_lane(team, [&] { amplitudes[i] = groups.begin == 0 ? total : amplitudes[i] + total; });
      }
    }
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void cross(const Source& source, const Outlet outlet, const Fan<Length>& fan,
                                         const Profile<Axes, Length>& profile, Pack* sums) const {
    const OutletShape shape = grid.tiling.shapes(outlet.shape);
    const SiteMap map(faces.collisions, outlet.face < 0 ? ~outlet.face : outlet.face);
    Pack f[Length], cosines[Length];
    profile.evaluate(shape.offset, f);
    map.scale(fan, drive, f);
    find_cosines<Axes>(grid, fan, shape, cosines);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) f[j] = cosines[j] > shape.least_cosine ? f[j] : Pack{};
    if (outlet.face >= 0) map.test(fan, f, sums);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) f[j] *= cosines[j];
    const double speed = speed_of(grid, fan, 0);
    const auto let_out_of = [&](int cell, double area_over_volume) FERMIFLUX_INLINE_LAMBDA {
      const double courant = courant_factor(speed, area_over_volume, faces.time_step);
      const StripView stored = values_of(tilde, cell, grid.space, fan);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) stored[j] = after_outflow(stored[j], courant, f[j]);
    };
    if (source.is_in_tile) let_out_of(source.cell, shape.source_area_over_volume);
    if (outlet.target != no_cell) let_out_of(outlet.target, -shape.target_area_over_volume);
  }
};

/// One thread for each cell.
template <int Axes>
struct EquilibriumFluxKernel {
  PhaseGrid grid;
  LowRankFaces faces;
  PackRows tilde;
  IndexRange cells;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    for_batch(team, cells.begin, cells.end, [&](int cell) {
      for_fans(team, {0, grid.space.groups}, [&](auto fan) FERMIFLUX_INLINE_LAMBDA { let_out(cell, fan); });
    });
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void let_out(int cell, const Fan<Length>& fan) const {
    prefetch_strip(values_of(tilde, cell + 4 < cells.end ? cell + 4 : cell, grid.space, fan).first, fan);
    Pack outflow[Length] = {};
    for (int i = grid.tiling.cell_face_starts(cell); i < grid.tiling.cell_face_starts(cell + 1); ++i) {
      const CellFace face = grid.tiling.cell_faces(i);
      const OutletShape& shape = grid.tiling.shapes(face.shape);
      const SiteMap map(faces.collisions, face.face);
      const double* first = faces.amplitudes_of(face.face, 0);
      const double* second = faces.amplitudes_of(face.face, 1);
      const double courant = courant_factor(1.0, shape.source_area_over_volume, faces.time_step);
      Pack f[Length] = {}, cosines[Length];
      for (int k = 0; k < map.rank; ++k) map.add_shape(fan, k, courant * (first[k] + second[k]), f);
      find_cosines<Axes>(grid, fan, shape, cosines);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) outflow[j] += cosines[j] * f[j];
    }
    take_outflow(grid, cell, fan, tilde, outflow);
  }
};

/// One thread for each cell.
struct StoredFluxKernel {
  PhaseGrid grid;
  PackRows at_faces, tilde;
  double time_step;
  IndexRange cells;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const double speed = grid.momentum.energies.single(0).speed;
    for_batch(team, cells.begin, cells.end, [&](int cell) {
      for (int i = grid.tiling.cell_face_starts(cell); i < grid.tiling.cell_face_starts(cell + 1); ++i) {
        const CellFace face = grid.tiling.cell_faces(i);
        const OutletShape shape = grid.tiling.shapes(face.shape);
        const double courant = courant_factor(speed, shape.source_area_over_volume, time_step);
        across_lanes(team, grid.space.direction_packs(), [&](int c) {
          const Pack cosine = dot(grid.momentum.directions.packed(c).s, shape.normal);
          tilde(cell, c) = after_outflow(tilde(cell, c), courant * cosine, at_faces(face.face, c));
        });
      }
    });
  }
};

void transport_stored(const PhaseGrid& grid, const PackRows& at_faces, double time_step, PackRows& tilde,
                      const IndexRange& cells) {
  launch(in_batches("transport stored", cells.end - cells.begin, grid.team_size),
         StoredFluxKernel{grid, at_faces, tilde, time_step, cells});
}

void transport_known(const PhaseGrid& grid, LowRankFaces& faces, double drive, State& state,
                     const IndexRange& tiles) {
  if (transport_known_on_box(grid, faces, drive, state, tiles)) return;
  with_dimension(grid, [&](auto axes) {
    launch(
        {"transport", tiles.end - tiles.begin, backend::tile_cells, grid.team_size},
        KnownFluxKernel<decltype(axes)::value>{grid, faces, state.bar_plus, state.tilde, drive, tiles.begin});
  });
}

void transport_equilibria(const PhaseGrid& grid, const LowRankFaces& faces, PackRows& tilde,
                          const IndexRange& cells) {
  if (transport_equilibria_on_box(grid, faces, tilde, cells)) return;
  with_dimension(grid, [&](auto axes) {
    launch(in_batches("transport equilibria", cells.end - cells.begin, grid.team_size),
           EquilibriumFluxKernel<decltype(axes)::value>{grid, faces, tilde, cells});
  });
}

}  // namespace fermiflux

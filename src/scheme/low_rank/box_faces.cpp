// The kernels of faces.cpp for a box of one material. Along each axis a node leaves through just one face, so
// one pack of values serves both.
#include "fermiflux/scheme/low_rank/kernels.hpp"

namespace fermiflux {

/// What a source does along one axis. Pairs are for flight against the axis, and along it.
struct AlongAxis {
  const Pack* others[2];   ///< The rows of the stencil.
  double weights[2][2];    ///< Of the difference to each, in the slope.
  double offsets[2] = {};  ///< Of the faces.
  double own_courant[2] = {}, target_courant[2] = {};
  Pack* targets[2] = {};
  double* amplitudes[2] = {};
};

KOKKOS_FORCEINLINE_FUNCTION Pack by_heading(Pack heading, const double (&pair)[2]) {
  return heading > 0 ? broadcast(pair[1]) : broadcast(pair[0]);
}

/// One team for each tile.
template <int Axes, int Rank>
struct BoxKnownFluxKernel {
  PhaseGrid grid;
  LowRankFaces faces;
  PackRows bar_plus, tilde;
  double drive;
  int first_tile;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    for_sources(team, grid.tiling, first_tile + team.league_rank(),
                [&](const Source& source) FERMIFLUX_INLINE_LAMBDA { emit(team, source); });
  }

  KOKKOS_FORCEINLINE_FUNCTION void read_stencil(int cell, int axis, AlongAxis& along) const {
    const Tiling& tiling = grid.tiling;
    const bool is_bent = tiling.slopes == Slopes::bent;
    const Stencil* stencils =
        &tiling.stencils((static_cast<std::size_t>(cell) * Axes + axis) * (is_bent ? 2 : 1));
    const auto second_of = [&](const Stencil& stencil) {
      return stencil.others.end > stencil.others.begin ? tiling.stencil_terms(stencil.others.begin)
                                                       : StencilTerm{cell, 0};
    };
    const StencilTerm second = second_of(stencils[0]);
    along.others[0] = &bar_plus(stencils[0].first_cell, 0);
    along.others[1] = &bar_plus(second.cell, 0);
    const double bend = is_bent && second.cell != cell ? stencils[1].scale : 0;
    const double second_bend = is_bent ? bend * second_of(stencils[1]).weight : 0;
    for (int way = 0; way < 2; ++way) {
      along.weights[0][way] = stencils[0].scale * (way == 1 ? 1 + bend : 1 - bend);
      along.weights[1][way] = stencils[0].scale * (second.weight + (way == 1 ? second_bend : -second_bend));
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void read_outlet(const Outlet& outlet, double flight,
                                               AlongAxis (&axes)[Axes]) const {
    const OutletShape& shape = grid.tiling.shapes(outlet.shape);
    AlongAxis& along = axes[shape.side_of_box / 2];
    const int way = shape.side_of_box % 2;
    const double outwards = way == 1 ? flight : -flight;
    along.offsets[way] = shape.offset[shape.side_of_box / 2];
    along.own_courant[way] = outwards * shape.source_area_over_volume;
    along.target_courant[way] = outwards * shape.target_area_over_volume;
    if (outlet.target != no_cell) along.targets[way] = &tilde(outlet.target, 0);
    if (outlet.face >= 0) along.amplitudes[way] = faces.amplitudes_of(outlet.face, way);
  }

  KOKKOS_FORCEINLINE_FUNCTION void emit(const Team& team, const Source source) const {
    const double flight = grid.momentum.energies.single(0).speed * faces.time_step;
    AlongAxis axes[Axes];
    FERMIFLUX_UNROLL
    for (int axis = 0; axis < Axes; ++axis) read_stencil(source.cell, axis, axes[axis]);
    for (int k = source.outlets.begin; k < source.outlets.end; ++k)
      read_outlet(grid.tiling.outlets(k), flight, axes);

    const Pack* own = &bar_plus(source.cell, 0);
    Pack* own_tilde = source.is_in_tile ? &tilde(source.cell, 0) : nullptr;
    const Pack* upcoming = &bar_plus(source.upcoming, 0);
    const Pack* upcoming_tilde = source.is_upcoming_in_tile ? &tilde(source.upcoming, 0) : upcoming;
    const Direction<Pack>* directions = grid.momentum.directions.packed.data();
    const Pack* map = faces.collisions.rows.data();
    const std::ptrdiff_t stride = faces.collisions.rows.extent_int(1);
    const double strength = drive;
    Pack sums[2 * Axes * Rank] = {};
    across_lanes(team, grid.space.direction_packs(), [&](int c) FERMIFLUX_INLINE_LAMBDA {
      prefetch(upcoming + c);
      prefetch(upcoming_tilde + c);
      Pack headings[Axes], slopes[Axes];
      Pack centre = own[c];
      FERMIFLUX_UNROLL
      for (int axis = 0; axis < Axes; ++axis) {
        const AlongAxis& along = axes[axis];
        headings[axis] = directions[c].s[axis];
        slopes[axis] = by_heading(headings[axis], along.weights[0]) * (own[c] - along.others[0][c]) +
                       by_heading(headings[axis], along.weights[1]) * (own[c] - along.others[1][c]);
        centre = upstream(centre, slopes[axis], flight / 2 * headings[axis]);
      }
      Pack outflow{};
      FERMIFLUX_UNROLL
      for (int axis = 0; axis < Axes; ++axis) {
        const AlongAxis& along = axes[axis];
        const Pack heading = headings[axis];
        const Pack known = map[c] * (centre + by_heading(heading, along.offsets) * slopes[axis]) +
                           strength * map[stride + c];
        outflow += by_heading(heading, along.own_courant) * heading * known;
        const Pack leaving[2] = {heading > 0 ? Pack{} : known, heading > 0 ? known : Pack{}};
        FERMIFLUX_UNROLL
        for (int way = 0; way < 2; ++way) {
          FERMIFLUX_UNROLL
          for (int k = 0; k < Rank; ++k)
            sums[(2 * axis + way) * Rank + k] += map[(3 + 2 * k) * stride + c] * leaving[way];
          if (along.targets[way] != nullptr)
            along.targets[way][c] += along.target_courant[way] * heading * leaving[way];
        }
      }
      if (own_tilde != nullptr) own_tilde[c] -= outflow;
    });
    double totals[2 * Axes * Rank];
    lane_sums<2 * Axes * Rank>(team, sums, totals);
    in_one_lane(team, [&]() FERMIFLUX_INLINE_LAMBDA {
      FERMIFLUX_UNROLL
      for (int side = 0; side < 2 * Axes; ++side) {
        double* amplitudes = axes[side / 2].amplitudes[side % 2];
        for (int k = 0; amplitudes != nullptr && k < Rank; ++k) amplitudes[k] = totals[side * Rank + k];
      }
    });
  }
};

/// One thread for each cell, which first sums the amplitudes of its faces into a divergence.
template <int Axes, int Rank>
struct BoxEquilibriumFluxKernel {
  PhaseGrid grid;
  LowRankFaces faces;
  PackRows tilde;
  IndexRange cells;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    for_batch(team, cells.begin, cells.end, [&](int cell) FERMIFLUX_INLINE_LAMBDA { let_out(team, cell); });
  }

  KOKKOS_FORCEINLINE_FUNCTION void let_out(const Team& team, int cell) const {
    const double flight = grid.momentum.energies.single(0).speed * faces.time_step;
    double outflows[Axes][Rank] = {};
    for (int i = grid.tiling.cell_face_starts(cell); i < grid.tiling.cell_face_starts(cell + 1); ++i) {
      const CellFace face = grid.tiling.cell_faces(i);
      const OutletShape& shape = grid.tiling.shapes(face.shape);
      const double* both = faces.amplitudes_of(face.face, 0);
      FERMIFLUX_UNROLL
      for (int axis = 0; axis < Axes; ++axis) {
        const double courant = courant_factor(shape.normal[axis], shape.source_area_over_volume, flight);
        for (int k = 0; k < Rank; ++k) outflows[axis][k] += courant * (both[k] + both[Rank + k]);
      }
    }
    Pack* row = &tilde(cell, 0);
    const Pack* upcoming = &tilde(cell + 4 < cells.end ? cell + 4 : cell, 0);
    const Direction<Pack>* directions = grid.momentum.directions.packed.data();
    const Pack* map = faces.collisions.rows.data();
    const std::ptrdiff_t stride = faces.collisions.rows.extent_int(1);
    across_lanes(team, grid.space.direction_packs(), [&](int c) FERMIFLUX_INLINE_LAMBDA {
      prefetch(upcoming + c);
      Pack f = row[c];
      FERMIFLUX_UNROLL
      for (int axis = 0; axis < Axes; ++axis) {
        Pack sum{};
        for (int k = 0; k < Rank; ++k) sum += outflows[axis][k] * map[(2 + 2 * k) * stride + c];
        f = after_outflow(f, directions[c].s[axis], sum);
      }
      row[c] = f;
    });
  }
};

namespace {

template <class Body>
bool with_axes_and_rank(const PhaseGrid& grid, const LowRankFaces& faces, const Body& body) {
  const auto attempt = [&](auto axes, auto rank) {
    const bool fits =
        faces.is_uniform_box && grid.tiling.dimension == axes && faces.collisions.largest_rank == rank;
    if (fits) body(axes, rank);
    return fits;
  };
  constexpr std::integral_constant<int, 1> one;
  constexpr std::integral_constant<int, 2> two;
  constexpr std::integral_constant<int, 3> three;
  constexpr std::integral_constant<int, 4> four;
  return attempt(two, one) || attempt(two, three) || attempt(three, one) || attempt(three, four);
}

}  // namespace

bool transport_known_on_box(const PhaseGrid& grid, LowRankFaces& faces, double drive, State& state,
                            const IndexRange& tiles) {
  return with_axes_and_rank(grid, faces, [&](auto axes, auto rank) {
    launch({"transport", tiles.end - tiles.begin, backend::tile_cells, grid.team_size},
           BoxKnownFluxKernel<decltype(axes)::value, decltype(rank)::value>{grid, faces, state.bar_plus,
                                                                            state.tilde, drive, tiles.begin});
  });
}

bool transport_equilibria_on_box(const PhaseGrid& grid, const LowRankFaces& faces, PackRows& tilde,
                                 const IndexRange& cells) {
  return with_axes_and_rank(grid, faces, [&](auto axes, auto rank) {
    launch(in_batches("transport equilibria", cells.end - cells.begin, grid.team_size),
           BoxEquilibriumFluxKernel<decltype(axes)::value, decltype(rank)::value>{grid, faces, tilde, cells});
  });
}

}  // namespace fermiflux

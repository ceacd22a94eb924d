// The passes that a magnetic field adds. Its force acts with the collisions, implicitly, in cells and at
// faces: f = R (the f that they would give alone), where R turns each ring of directions.
#include "fermiflux/scheme/kernels.hpp"
#include "fermiflux/scheme/reconstruction.hpp"

namespace fermiflux {

/// The known side of the closure, with R applied to the momentum. TurnedSums{} is zero.
class TurnedSums {
 public:
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Stage& stage, const MomentumTables& model,
                                       const Strip<Length>& run, const Pack (&values)[Length]) {
    plain_.add(stage, model, run, values);
    if (model.drift_axes == 0 || stage.turned_weights.size() == 0) return;
    Pack along{}, across{};
    for (int j = 0; j < Length; ++j) {
      along += stage.turned_weights(run.energy + j).along * values[j];
      across += stage.turned_weights(run.energy + j).across * values[j];
    }
    const Direction<Pack>& at = model.directions.packed(run.directions());
    gained_[0] += at.weight * (along * at.s[0] - across * at.s[1]);
    gained_[1] += at.weight * (along * at.s[1] + across * at.s[0]);
  }

  KOKKOS_FORCEINLINE_FUNCTION void store(const Team& team, int drift_axes, ClosureVector& moments) const {
    ClosureVector total = plain_.over_team(team, drift_axes);
    for (int axis = 0; axis < 2 && drift_axes > 0; ++axis)
      total.at[ClosureVector::mc_drift + axis] += team_sum(team, gained_[axis]);
    if (team.team_rank() == 0) in_one_lane(team, [&] { moments = total; });
  }

 private:
  MomentSums plain_;
  Pack gained_[2];
};

/// One team for each face stores f-bar there, and its moments. At a boundary the one cell supplies all of it.
template <int Axes>
struct FaceRowKernel {
  Discretisation scheme;
  State state;
  int first_face;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int face = first_face + team.league_rank();
    const FaceEnds& ends = scheme.face_rows.ends(face);
    const bool on_boundary = ends.cells[1] == no_cell;
    // A checkpoint keeps no first guess for these rows.
    if (on_boundary && team.team_rank() == 0)
      in_one_lane(team, [&] { state.face_multipliers(face) = state.cell_multipliers(ends.cells[0]); });

    TurnedSums sums{};
    for_strips(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      const Pack cosine = dot(scheme.model.directions.packed(run.directions()).s, ends.normal);
      const Pack from_first = cosine > (on_boundary ? -2 : 0) ? broadcast(1) : Pack{};
      Pack f_bar[length] = {};
      for (int side = 0; side < 2; ++side) {
        const Pack share = side == 0 ? from_first : 1 - from_first;
        if (lanes_above(share, 0) == 0) continue;
        Pack values[length];
        Profile<Axes, length>(scheme.tiling, scheme.space, scheme.model, state.bar_plus, ends.cells[side],
                              run, scheme.time_step / 2)
            .evaluate(ends.offsets[side], values);
        for (int j = 0; j < length; ++j) f_bar[j] += share * values[j];
      }
      sums.add(scheme.at_face_rows, scheme.model, run, f_bar);
      for (int j = 0; j < length; ++j) values_of(state.face_rows, face, scheme.space, run)[j] = f_bar[j];
    });
    sums.store(team, scheme.model.drift_axes,
               state.face_moments(static_cast<std::size_t>(face) * scheme.space.teams_per_tile()));
  }
};

/// One team for each cell takes the fluxes from the rows of its faces, and gathers its moments.
struct RowFluxKernel {
  Discretisation scheme;
  State state;
  CellPass pass;
  int first_cell;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int cell = first_cell + team.league_rank();
    const int first_face = scheme.tiling.cell_face_starts(cell);
    const int last_face = pass.finish_fluxes ? scheme.tiling.cell_face_starts(cell + 1) : first_face;
    TurnedSums sums{};
    for_strips(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      Pack f[length] = {};
      for (int k = first_face; k < last_face; ++k) {
        const CellFace face = scheme.tiling.cell_faces(k);
        const OutletShape& shape = scheme.tiling.shapes(face.shape);
        const Pack crossing = dot(scheme.model.directions.packed(run.directions()).s, shape.normal) *
                              (shape.source_gain * scheme.time_step);
        const StripView at_face = values_of(state.face_rows, face.face, scheme.space, run);
        for (int j = 0; j < length; ++j) f[j] += crossing * at_face[j];
      }
      const StripView from = values_of(pass.from, cell, scheme.space, run);
      for (int j = 0; j < length; ++j)
        f[j] = from[j] - scheme.model.energies.single(run.energy + j).speed * f[j];
      if (pass.solve) sums.add(pass.closure, scheme.model, run, f);
      for (int j = 0; pass.finish_fluxes && j < length; ++j)
        values_of(pass.finished, cell, scheme.space, run)[j] = f[j];
    });
    if (pass.solve) sums.store(team, scheme.model.drift_axes, state.cell_moments(cell));
  }
};

/// One team for each row adds (R - 1) f to the change that the collisions have made.
struct TurnKernel {
  PhaseSpace space;
  int ring_packs;
  Array<Pack> coefficients;
  PackRows bar_plus, tilde;
  double to_bar, to_tilde;
  bool keeps_tilde;
  int first_row;

  [[nodiscard]] KOKKOS_FUNCTION Scratch scratch() const { return {1, space.row_length}; }

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = first_row + team.league_rank();
    const ScratchPacks f = scratch().claim(team);
    const double share = to_tilde == 1 ? 0 : (1 - to_tilde) / (to_bar - to_tilde);
    for_columns(team, space.row_length,
                [&](int c) { f(0, c) = tilde(row, c) + share * (bar_plus(row, c) - tilde(row, c)); });
    synchronise(team);
    for_strips(team, space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      for (int e = run.energy; e < run.energy + decltype(run)::length; ++e) {
        const int c = space.column(run.group, e, run.lane);
        const Pack change = turned(f, run.directions(), e);
        const Pack before = keeps_tilde ? tilde(row, c) : Pack{};
        bar_plus(row, c) += to_bar * change;
        tilde(row, c) = before + to_tilde * change;
      }
    });
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Pack turned(const ScratchPacks& f, int pack, int energy) const {
    constexpr int width = backend::pack_width;
    int distance = pack % ring_packs;
    const int first = pack - distance;
    Pack sums[width] = {};
    for (int other = first; other < first + ring_packs; ++other) {
      const double* values =
          doubles(&f(0, space.column(other / backend::lane_count, energy, other % backend::lane_count)));
      const Pack* block = &coefficients((static_cast<std::size_t>(energy) * ring_packs + distance) * width);
      FERMIFLUX_UNROLL
      for (int i = 0; i < width; ++i) sums[i] += block[i] * values[i];
      distance = (distance == 0 ? ring_packs : distance) - 1;
    }
    FERMIFLUX_UNROLL
    for (int i = 1; i < width; ++i) sums[0] += sums[i];
    return sums[0];
  }
};

namespace {

Launch over_rows(const char* label, const Discretisation& scheme, const IndexRange& rows) {
  return {label, rows.end - rows.begin, scheme.space.chunk_count(), scheme.team_size};
}

}  // namespace

void fill_face_rows(const Discretisation& scheme, const State& state, const IndexRange& faces) {
  const Launch shape = over_rows("fill face rows", scheme, faces);
  if (scheme.tiling.dimension == 1) launch(shape, FaceRowKernel<1>{scheme, state, faces.begin});
  if (scheme.tiling.dimension == 2) launch(shape, FaceRowKernel<2>{scheme, state, faces.begin});
  if (scheme.tiling.dimension == 3) launch(shape, FaceRowKernel<3>{scheme, state, faces.begin});
}

void gather_from_face_rows(const Discretisation& scheme, const State& state, const CellPass& pass,
                           const IndexRange& cells) {
  launch(over_rows("gather from face rows", scheme, cells), RowFluxKernel{scheme, state, pass, cells.begin});
}

void turn(const Discretisation& scheme, const State& state, const CellPass& pass, const IndexRange& rows) {
  if (pass.shares.turning.size() == 0) return;
  const TurnKernel kernel{scheme.space,        scheme.model.ring_length / backend::pack_width,
                          pass.shares.turning, state.bar_plus,
                          state.tilde,         pass.to_bar,
                          pass.to_tilde,       !pass.only_turn,
                          rows.begin};
  Launch shape = over_rows("turn", scheme, rows);
  shape.scratch = kernel.scratch();
  launch(shape, kernel);
}

}  // namespace fermiflux

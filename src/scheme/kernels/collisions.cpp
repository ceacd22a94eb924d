// The closures of faces and cells, and the second pass of a step.
#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/equilibrium_table.hpp"
#include "fermiflux/scheme/kernels.hpp"

namespace fermiflux {

/// The closure of a cell or an interior face, by the lanes of one thread. `stored` holds the first guess.
KOKKOS_INLINE_FUNCTION void close_bulk(const Team& team, const Discretisation& scheme, const Stage& stage,
                                       ClosureVector known, ClosureVector& stored, const FailureLog& failures,
                                       int cell, double tolerance) {
  for (int i = 0; i < ClosureVector::size; ++i) known.at[i] += scheme.drive_scale * stage.forcing.at[i];
  ClosureVector multipliers;
  bool solved = false;
  if (scheme.model.linear) {
    for (int j = 0; j < ClosureVector::size; ++j) {
      for (int i = 0; i < ClosureVector::size; ++i) multipliers.at[i] += stage.inverse(j).at[i] * known.at[j];
    }
    solved = ::fabs(multipliers.at[0]) < 1e300;
  } else {
    if (failures.is_moot(cell)) return;
    multipliers = stored;
    solved = solve_closure(team, scheme.model, stage.shares.packed, {}, known, multipliers, tolerance);
  }
  in_one_lane(team, [&] {
    if (solved) {
      stored = multipliers;
    } else {
      failures.record(cell);
    }
  });
}

/// One thread for each face or cell.
struct ClosureKernel {
  static constexpr int batch = 32;
  Discretisation scheme;
  State state;
  Stage stage;
  IndexRange range;
  bool at_faces;
  Array<int> face_cells{};

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int first = range.begin + batch * team.league_rank();
    const int parts = at_faces ? scheme.space.teams_per_tile() : 1;
    const Array<ClosureVector>& moments = at_faces ? state.face_moments : state.cell_moments;
    const Array<ClosureVector>& multipliers = at_faces ? state.face_multipliers : state.cell_multipliers;
    for_items(team, first, first + batch < range.end ? first + batch : range.end, [&](int item) {
      // Takes the moments and leaves zeros, which the next step adds to.
      ClosureVector known;
      for (int i = 0; i < ClosureVector::size; ++i) {
        double mine = 0;
        across_lanes(team, parts, [&](int part) {
          double& moment = moments(static_cast<std::size_t>(item) * parts + part).at[i];
          mine += moment;
          moment = 0;
        });
        known.at[i] = backend::on_gpu ? lane_sum(team, broadcast(mine)) : mine;
      }
      close_bulk(team, scheme, stage, known, multipliers(item), state.failures,
                 at_faces ? face_cells(item) : item, at_faces ? face_tolerance : cell_tolerance);
    });
  }

  void run(const char* label) const {
    launch({label, (range.end - range.begin + batch - 1) / batch, batch, scheme.team_size}, *this);
  }
};

/// One team for each cell.
struct CellKernel {
  Discretisation scheme;
  State state;
  CellPass pass;
  int first_cell;
  Scratch scratch;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int cell = first_cell + team.league_rank();
    const ScratchPacks tables = scratch.claim(team);
    if (pass.finish_fluxes || pass.solve) {
      const ClosureVector known = finish_and_gather(team, cell, tables);
      if (pass.solve && team.team_rank() == 0) {
        if constexpr (backend::fuse_cell_kernels) {
          close_bulk(team, scheme, pass.closure, known, state.cell_multipliers(cell), state.failures, cell,
                     cell_tolerance);
        } else {
          in_one_lane(team, [&] { state.cell_moments(cell) = known; });
        }
      }
      synchronise(team);
    }
    if (pass.relax) relax(team, cell, tables);
  }

  [[nodiscard]] KOKKOS_FUNCTION ClosureVector finish_and_gather(const Team& team, int cell,
                                                                const ScratchPacks& tables) const {
    const int first_face = scheme.tiling.cell_face_starts(cell);
    const int faces = pass.finish_fluxes ? scheme.tiling.cell_face_starts(cell + 1) - first_face : 0;
    for_items(team, 0, faces, [&](int k) {
      const ClosureVector& multipliers =
          state.face_multipliers(scheme.tiling.cell_faces(first_face + k).face);
      EquilibriumTable(tables, scheme.model, k).fill(team, scheme.at_faces, multipliers, face_tolerance);
    });
    synchronise(team);
    MomentSums sums{};
    for_strips<true>(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      if (pass.relax) prefetch_strip(values_of(state.bar_plus, cell, scheme.space, run).first, run);
      Pack f[length] = {};
      for (int k = 0; k < faces; ++k) {
        const OutletShape& face = scheme.tiling.shapes(scheme.tiling.cell_faces(first_face + k).shape);
        const Pack cosine = dot(scheme.model.directions.packed(run.directions()).s, face.normal);
        EquilibriumTable(tables, scheme.model, k)
            .add_to(f, scheme.at_faces, run, cosine * (face.source_gain * scheme.time_step));
      }
      const StripView from = values_of(pass.from, cell, scheme.space, run);
      FERMIFLUX_UNROLL
      for (int j = 0; j < length; ++j)
        f[j] = from[j] - scheme.model.energies.single(run.energy + j).speed * f[j];
      if (pass.solve) sums.add(pass.closure, scheme.model, run, f);
      if (!pass.finish_fluxes) return;
      const StripView finished = values_of(pass.finished, cell, scheme.space, run);
      FERMIFLUX_UNROLL
      for (int j = 0; j < length; ++j) finished[j] = f[j];
    });
    return sums.over_team(team, scheme.model.drift_axes);
  }

  KOKKOS_FUNCTION void relax(const Team& team, int cell, const ScratchPacks& tables) const {
    const EquilibriumTable equilibrium(tables, scheme.model, 0);
    if (team.team_rank() == 0) equilibrium.fill(team, pass.shares, state.cell_multipliers(cell));
    synchronise(team);
    const Pack to_bar = broadcast(pass.to_bar);
    const Pack to_tilde = broadcast(pass.to_tilde);
    const int next_cell = team.league_rank() + 1 < team.league_size() ? cell + 1 : cell;
    const PackRows& source = pass.finish_fluxes ? pass.finished : pass.from;
    for_strips<true>(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      prefetch_strip(values_of(pass.from, next_cell, scheme.space, run).first, run);
      Pack gained[length] = {};
      equilibrium.add_to(gained, pass.shares, run, broadcast(1));
      if (scheme.drive_scale != 0)
        add_drive(scheme.model, pass.shares, scheme.drive, run, scheme.drive_scale, gained);
      const StripView before = values_of(source, cell, scheme.space, run);
      const StripView bar_plus = values_of(state.bar_plus, cell, scheme.space, run);
      const StripView tilde = values_of(state.tilde, cell, scheme.space, run);
      const StageFactors* factors = &pass.shares.factors(run.energy);
      FERMIFLUX_UNROLL
      for (int j = 0; j < length; ++j) {
        const Pack f = before[j];
        const Pack change = gained[j] - factors[j].lost * f;
        bar_plus[j] = f + to_bar * change;
        tilde[j] = f + to_tilde * change;
      }
    });
  }
};

/// Fills Stage::inverse by solving for each unit vector.
struct InverseKernel {
  MomentumTables model;
  Stage stage;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    ClosureVector unit;
    ClosureVector multipliers;
    unit.at[team.league_rank()] = 1;
    // An equation that this model lacks has no solution, and never anything on its known side.
    if (!solve_closure(team, model, stage.shares.packed, {}, unit, multipliers)) multipliers = {};
    in_one_lane(team, [&] { stage.inverse(team.league_rank()) = multipliers; });
  }
};

void invert_linear_closure(const MomentumTables& model, const Stage& stage) {
  launch({"invert the closure", ClosureVector::size, 1, 1}, InverseKernel{model, stage});
}

void close_faces(const Discretisation& scheme, const State& state, const IndexRange& faces) {
  ClosureKernel{scheme, state, scheme.at_faces, faces, true, scheme.tiling.face_cells}.run("close faces");
}

void find_face_rows(const Discretisation& scheme, const State& state, const IndexRange& faces) {
  fill_face_rows(scheme, state, faces);
  ClosureKernel{scheme, state, scheme.at_face_rows, faces, true, scheme.face_rows.cells}.run("close faces");

  // From here on a face relaxes just as a cell does.
  State as_cells = state;
  as_cells.bar_plus = as_cells.tilde = state.face_rows;
  as_cells.cell_multipliers = state.face_multipliers;
  CellPass pass;
  pass.relax = true;
  pass.from = state.face_rows;
  pass.shares = scheme.at_face_rows;
  pass.to_bar = pass.to_tilde = 1;
  pass.only_turn = faces.begin >= scheme.face_rows.first_on_boundary;
  update_cells(scheme, as_cells, pass, faces);
}

void log_failure(const FailureLog& failures, int cell) {
  upload(failures.first,
         {std::min(to_host(failures.first)[0], failures.step * FailureLog::cell_range + cell)});
}

void update_cells(const Discretisation& scheme, const State& state, const CellPass& pass,
                  const IndexRange& cells) {
  const auto run = [&](const char* label, const CellPass& part) {
    const int tables = part.finish_fluxes ? std::max(scheme.tiling.most_faces, 1) : 1;
    const Scratch scratch = EquilibriumTable::scratch_for(scheme.model, tables);
    launch({label, cells.end - cells.begin, scheme.space.chunk_count(), scheme.team_size, scratch},
           CellKernel{scheme, state, part, cells.begin, scratch});
  };
  const bool turns = scheme.model.ring_length > 0;
  if (!turns && (backend::fuse_cell_kernels || !pass.solve)) {
    run("update cells", pass);
    return;
  }

  CellPass part = pass;
  part.relax = false;
  if (!turns) {
    run("finish fluxes", part);
  } else if (pass.finish_fluxes || pass.solve) {
    gather_from_face_rows(scheme, state, part, cells);
  }
  if (pass.solve) ClosureKernel{scheme, state, pass.closure, cells, false}.run("close cells");
  if (!pass.relax) return;
  part.from = pass.finish_fluxes ? pass.finished : pass.from;
  part.finish_fluxes = part.solve = false;
  part.relax = true;
  run("relax", part);
  turn(scheme, state, part, cells);
}

}  // namespace fermiflux

// The closures of faces and cells, and the collisions that follow from them.
#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/callaway/kernels.hpp"
#include "fermiflux/scheme/callaway/moment_sums.hpp"

namespace fermiflux {

/// The closure of one site, by the lanes of one thread.
KOKKOS_INLINE_FUNCTION void close_site(const Team& team, const MomentumTables& grid,
                                       const CollisionTables& collisions, const ClosureSites& sites, int site,
                                       ClosureVector known) {
  for (int i = 0; i < ClosureVector::size; ++i)
    known.at[i] += collisions.drive_strength * collisions.forcing.at[i];
  ClosureVector multipliers;
  bool solved = false;
  if (grid.linear) {
    for (int j = 0; j < ClosureVector::size; ++j) {
      for (int i = 0; i < ClosureVector::size; ++i)
        multipliers.at[i] += collisions.inverse(j).at[i] * known.at[j];
    }
    solved = ::fabs(multipliers.at[0]) < 1e300;
  } else {
    if (sites.failures.has_earlier(sites.cells(site))) return;
    multipliers = sites.multipliers(site);
    solved = solve_closure(team, grid, collisions.weights.packed, {}, known, multipliers, sites.tolerance);
  }
  in_one_lane(team, [&] {
    if (solved) {
      sites.multipliers(site) = multipliers;
    } else {
      sites.failures.record(sites.cells(site));
    }
  });
}

/// One thread for each site.
struct ClosureKernel {
  MomentumTables grid;
  CollisionTables collisions;
  ClosureSites sites;
  IndexRange range;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int parts = backend::gpu_layout ? sites.parts : 1;
    for_batch(team, range.begin, range.end, [&](int site) {
      ClosureVector known;
      for (int i = 0; i < ClosureVector::size; ++i) {
        double mine = 0;
        across_lanes(team, parts, [&](int part) {
          double& moment = sites.moments(static_cast<std::size_t>(site) * parts + part).at[i];
          mine += moment;
          moment = 0;
        });
        known.at[i] = backend::on_gpu ? lane_sum(team, broadcast(mine)) : mine;
      }
      close_site(team, grid, collisions, sites, site, known);
    });
  }
};

void solve_closures(const PhaseGrid& grid, const CollisionTables& collisions, ClosureSites& sites,
                    const IndexRange& range) {
  launch(in_batches("solve closures", range.end - range.begin, grid.team_size),
         ClosureKernel{grid.momentum, collisions, sites, range});
}

/// One team for each row stores the moments of its values.
template <class Source>
struct GatherKernel {
  PhaseGrid grid;
  CollisionTables collisions;
  Source source;
  Array<ClosureVector> moments;
  int first_row;
  Scratch scratch;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = first_row + team.league_rank();
    RotatedSums sums{};
    for_values(team, grid, source, scratch.claim(team), row,
               [&](auto strip, const auto& f)
                   FERMIFLUX_INLINE_LAMBDA { sums.add(collisions, grid.momentum, strip, f); });
    const ClosureVector total = sums.over_team(team, grid.momentum.drift_axes);
    if (team.team_rank() == 0) in_one_lane(team, [&] { moments(row) = total; });
  }
};

template <class Source>
void close_rows(const PhaseGrid& grid, const CollisionTables& collisions, const Source& source,
                ClosureSites& sites, const IndexRange& rows) {
  const Scratch scratch = source.scratch(grid);
  launch(grid.over_rows("gather moments", rows, scratch),
         GatherKernel<Source>{grid, collisions, source, sites.moments, rows.begin, scratch});
  solve_closures(grid, collisions, sites, rows);
}

/// One team for each cell, whose multipliers are known.
struct RelaxKernel {
  PhaseGrid grid;
  CollisionTables collisions;
  ClosureSites sites;
  PackRows f_tilde;
  CellStates sink;
  int first_cell;
  Scratch scratch;

  KOKKOS_FUNCTION void operator()(const Team& team) const { relax(team, scratch.claim(team)); }

  KOKKOS_FUNCTION void relax(const Team& team, const ScratchPacks& tables) const {
    const int cell = first_cell + team.league_rank();
    const EquilibriumTable equilibrium(tables, grid.momentum, 0);
    if (team.team_rank() == 0) equilibrium.fill(team, collisions, sites.multipliers(cell));
    synchronise(team);
    const int next_cell = team.league_rank() + 1 < team.league_size() ? cell + 1 : cell;
    for_strips<true>(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(strip)::length;
      prefetch_strip(values_of(f_tilde, next_cell, grid.space, strip).first, strip);
      const StripView before = values_of(f_tilde, cell, grid.space, strip);
      Pack changes[length] = {};
      equilibrium.find_changes(collisions, strip, before, changes);
      sink.store(cell, grid.space, strip, before, changes);
    });
  }
};

/// The three kernels above in one, for a CPU, while a cell's row is in the cache.
template <class Source>
struct FusedCollisions : RelaxKernel {
  Source source;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int cell = first_cell + team.league_rank();
    const ScratchPacks tables = scratch.claim(team);
    MomentSums sums{};
    for_values(team, grid, source, tables, cell, [&](auto strip, const auto& f) FERMIFLUX_INLINE_LAMBDA {
      prefetch_strip(values_of(sink.bar_plus, cell, grid.space, strip).first, strip);
      sums.add(collisions, grid.momentum, strip, f);
    });
    const ClosureVector known = sums.over_team(team, grid.momentum.drift_axes);
    if (team.team_rank() == 0) close_site(team, grid.momentum, collisions, sites, cell, known);
    synchronise(team);
    relax(team, tables);
  }
};

template <class Source>
void collide_cells(const PhaseGrid& grid, const CollisionTables& collisions, const Source& source,
                   ClosureSites& sites, const CellStates& sink, const IndexRange& cells) {
  RelaxKernel relax{grid,
                    collisions,
                    sites,
                    source.rows,
                    sink,
                    cells.begin,
                    EquilibriumTable::scratch_for(grid.momentum, 1)};
  if constexpr (backend::fuse_cell_kernels) {
    relax.scratch.rows = std::max(relax.scratch.rows, source.scratch(grid).rows);
    launch(grid.over_rows("collide cells", cells, relax.scratch), FusedCollisions<Source>{relax, source});
  } else {
    close_rows(grid, collisions, source, sites, cells);
    launch(grid.over_rows("relax cells", cells, relax.scratch), relax);
  }
}

template void close_rows(const PhaseGrid&, const CollisionTables&, const StoredRows&, ClosureSites&,
                         const IndexRange&);
template void close_rows(const PhaseGrid&, const CollisionTables&, const UpwindValues&, ClosureSites&,
                         const IndexRange&);
template void close_rows(const PhaseGrid&, const CollisionTables&, const AfterStoredFlux&, ClosureSites&,
                         const IndexRange&);
template void collide_cells(const PhaseGrid&, const CollisionTables&, const StoredRows&, ClosureSites&,
                            const CellStates&, const IndexRange&);
template void collide_cells(const PhaseGrid&, const CollisionTables&, const AfterEquilibriumFlux&,
                            ClosureSites&, const CellStates&, const IndexRange&);

}  // namespace fermiflux

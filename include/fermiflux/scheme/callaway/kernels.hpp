// The passes of a step with Callaway's collisions on a product grid. docs/architecture.md shows how they fit.
#pragma once

#include "fermiflux/scheme/callaway/equilibrium_table.hpp"
#include "fermiflux/scheme/row_passes.hpp"
#include "fermiflux/scheme/state.hpp"

namespace fermiflux {

/// Cells or faces, each with a closure of its own.
struct ClosureSites {
  Array<ClosureVector> multipliers;
  Array<ClosureVector> moments;  ///< Of the known part of f, in `parts` shares for each site.
  Array<int> cells;              ///< The cell to name if a closure fails.
  FailureLog failures;
  double tolerance = 0;
  int parts = 1;
};

/// The source of f-tilde in cells. It takes out the equilibria's share of the interior fluxes, which is all
/// that transport_uncollided has left of eq. (12).
struct AfterEquilibriumFlux : RowSource {
  static constexpr bool has_long_strips = true;
  CollisionTables at_faces;
  Array<ClosureVector> face_multipliers;
  double tolerance, time_step;

  [[nodiscard]] static Scratch scratch(const PhaseGrid& grid) {
    return EquilibriumTable::scratch_for(grid.momentum, std::max(grid.tiling.most_faces, 1));
  }

  KOKKOS_FORCEINLINE_FUNCTION void prepare(const Team& team, const PhaseGrid& grid,
                                           const ScratchPacks& tables, int cell) const {
    const int first = grid.tiling.cell_face_starts(cell);
    for_items(team, first, grid.tiling.cell_face_starts(cell + 1), [&](int k) {
      EquilibriumTable(tables, grid.momentum, k - first)
          .fill(team, at_faces, face_multipliers(grid.tiling.cell_faces(k).face), tolerance);
    });
    synchronise(team);
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void find(const PhaseGrid& grid, const ScratchPacks& tables, int cell,
                                        const Strip<Length>& strip, Pack (&f)[Length]) const {
    const int first = grid.tiling.cell_face_starts(cell);
    const int last = grid.tiling.cell_face_starts(cell + 1);
    for (int k = first; k < last; ++k)
      EquilibriumTable(tables, grid.momentum, k - first)
          .add_to(f, at_faces, strip, courant_of(grid, k, strip, time_step));
    take_outflow(grid, cell, strip, rows, f);
  }
};

/// Reconstructs f-bar at the interior faces of some tiles, adds up its moments, and moves its share of the
/// flux.
void transport_uncollided(const PhaseGrid& grid, const CollisionTables& at_faces, double time_step,
                          State& state, Array<ClosureVector>& face_moments, const IndexRange& tiles);

/// Eq. (13): finds the multipliers from the moments, and leaves those zero.
void solve_closures(const PhaseGrid& grid, const CollisionTables& collisions, ClosureSites& sites,
                    const IndexRange& range);

/// The same, from the values of a source.
template <class Source>
void close_rows(const PhaseGrid& grid, const CollisionTables& collisions, const Source& source,
                ClosureSites& sites, const IndexRange& rows);

/// close_rows, and then eqs. (11) and (8). Not for a magnetic field.
template <class Source>
void collide_cells(const PhaseGrid& grid, const CollisionTables& collisions, const Source& source,
                   ClosureSites& sites, const CellStates& sink, const IndexRange& cells);

/// The sink for nothing but what a magnetic field adds.
struct RotationAlone {
  PackRows rows;
};

/// Eq. (11) and, in a magnetic field, eq. (14).
template <class Sink>
void relax_and_rotate(const PhaseGrid& grid, const CollisionTables& collisions, const PackRows& known,
                      const Array<ClosureVector>& multipliers, const Sink& sink, const IndexRange& rows);

/// `multipliers` holds an MC equilibrium for each row.
void fill_with_equilibria(const PhaseGrid& grid, const Array<ClosureVector>& multipliers, PackRows& f);

/// `thermometer` has the thermometer_weights.
std::vector<CellMoments> measure_cells(const PhaseGrid& grid, const CollisionTables& thermometer,
                                       State& state);

}  // namespace fermiflux

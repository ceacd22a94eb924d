// The Lorentz force acts with the collisions, implicitly, in cells and at faces: f = R (the f that they would
// give alone), where R of eq. (14) rotates each ring of directions.
#include "fermiflux/scheme/callaway/kernels.hpp"

namespace fermiflux {

/// One team for each row.
template <class Sink>
struct RotationKernel {
  PhaseGrid grid;
  CollisionTables collisions;
  PackRows known;
  Array<ClosureVector> multipliers;
  Sink sink;
  int first_row;
  TableAndRow scratch;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = first_row + team.league_rank();
    const ScratchPacks memory = scratch.whole().claim(team);
    const ScratchPacks collided = scratch.row_in(memory);
    const EquilibriumTable equilibrium(memory, grid.momentum, 0);
    if (team.team_rank() == 0) equilibrium.fill(team, collisions, multipliers(row));
    synchronise(team);
    for_strips(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      const StripView before = values_of(known, row, grid.space, strip);
      Pack changes[decltype(strip)::length] = {};
      equilibrium.find_changes(collisions, strip, before, changes);
      for (int j = 0; j < decltype(strip)::length; ++j)
        values_of(collided, 0, grid.space, strip)[j] = before[j] + changes[j];
    });
    synchronise(team);
    for_strips(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      for (int e = strip.energy; e < strip.energy + decltype(strip)::length; ++e)
        store(row, grid.space.column(strip.group, e, strip.lane), collided,
              rotation_of(collided, strip.directions(), e));
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION void store(int row, int column, const ScratchPacks& collided,
                                         Pack rotation) const {
    if constexpr (std::is_same_v<Sink, RotationAlone>) {
      sink.rows(row, column) = rotation;
    } else {
      sink.store(row, column, known(row, column), collided(0, column) - known(row, column) + rotation);
    }
  }

  /// (R - 1) f.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Pack rotation_of(const ScratchPacks& f, int pack,
                                                             int energy) const {
    if (collisions.rotation.size() == 0) return Pack{};
    constexpr int width = backend::pack_width;
    const int ring_packs = grid.momentum.ring_length / width;
    int distance = pack % ring_packs;
    const int first = pack - distance;
    Pack sums[width] = {};
    for (int other = first; other < first + ring_packs; ++other) {
      const double* values =
          doubles(&f(0, grid.space.column(other / backend::lane_count, energy, other % backend::lane_count)));
      const Pack* block =
          &collisions.rotation((static_cast<std::size_t>(energy) * ring_packs + distance) * width);
      FERMIFLUX_UNROLL
      for (int i = 0; i < width; ++i) sums[i] += block[i] * values[i];
      distance = (distance == 0 ? ring_packs : distance) - 1;
    }
    FERMIFLUX_UNROLL
    for (int i = 1; i < width; ++i) sums[0] += sums[i];
    return sums[0];
  }
};

template <class Sink>
void relax_and_rotate(const PhaseGrid& grid, const CollisionTables& collisions, const PackRows& known,
                      const Array<ClosureVector>& multipliers, const Sink& sink, const IndexRange& rows) {
  const TableAndRow scratch(grid);
  launch(grid.over_rows("relax and rotate", rows, scratch.whole()),
         RotationKernel<Sink>{grid, collisions, known, multipliers, sink, rows.begin, scratch});
}

template void relax_and_rotate(const PhaseGrid&, const CollisionTables&, const PackRows&,
                               const Array<ClosureVector>&, const CellStates&, const IndexRange&);
template void relax_and_rotate(const PhaseGrid&, const CollisionTables&, const PackRows&,
                               const Array<ClosureVector>&, const Extrapolation&, const IndexRange&);
template void relax_and_rotate(const PhaseGrid&, const CollisionTables&, const PackRows&,
                               const Array<ClosureVector>&, const RotationAlone&, const IndexRange&);

}  // namespace fermiflux

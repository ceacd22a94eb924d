// The Lorentz force acts with the collisions, implicitly, in cells and at faces: f = R (the f that they would
// give alone), where R of eq. (14) rotates each ring of directions.
#include "fermiflux/scheme/callaway/kernels.hpp"

namespace fermiflux {

KOKKOS_FORCEINLINE_FUNCTION Pack load_unaligned(const double* first) {
#if FERMIFLUX_PACK_WIDTH == 1
  return *first;
#else
  Pack pack;
  __builtin_memcpy(&pack, first, sizeof pack);
  return pack;
#endif
}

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
    const int ring_groups =
        collisions.rotation.size() > 0 ? grid.momentum.ring_length / backend::group_width : grid.space.groups;
    const int rings = grid.space.groups / ring_groups;
    for_items(team, 0, grid.space.energies * rings, [&](int item) FERMIFLUX_INLINE_LAMBDA {
      const int energy = rings == 1 ? item : item / rings;
      const IndexRange ring{(item - energy * rings) * ring_groups, (item - energy * rings + 1) * ring_groups};
      across_lanes(team, backend::lane_count, [&](int lane) FERMIFLUX_INLINE_LAMBDA {
        int group = ring.begin;
        for (; group + 4 <= ring.end; group += 4) rotate(row, collided, ring, Strip<4>{group, lane, energy});
        for (; group < ring.end; ++group) rotate(row, collided, ring, Strip<1>{group, lane, energy});
      });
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

  /// Finds (R - 1) f for `Count` groups in a row, which share each load of the coefficients.
  template <int Count>
  KOKKOS_FORCEINLINE_FUNCTION void rotate(int row, const ScratchPacks& f, const IndexRange& ring,
                                          const Strip<Count>& first) const {
    constexpr int width = backend::group_width;
    const int ring_groups = ring.end - ring.begin;
    Pack sums[Count][2] = {};
    for (int back = 0; back < ring_groups && collisions.rotation.size() > 0; ++back) {
      const double* coefficients = &collisions.rotation(
          static_cast<std::size_t>(first.energy * (ring_groups + 1) + back + 1) * width + first.lane);
      const double* values[Count];
      FERMIFLUX_UNROLL
      for (int j = 0; j < Count; ++j) {
        const int group = first.group + j - back;
        values[j] = doubles(
            &f(0, grid.space.column(group < ring.begin ? group + ring_groups : group, first.energy, 0)));
      }
      FERMIFLUX_UNROLL
      for (int i = 0; i < width; ++i) {
        const Pack shares = load_unaligned(coefficients - i);
        FERMIFLUX_UNROLL
        for (int j = 0; j < Count; ++j) sums[j][i % 2] += shares * values[j][i];
      }
    }
    FERMIFLUX_UNROLL
    for (int j = 0; j < Count; ++j)
      store(row, grid.space.column(first.group + j, first.energy, first.lane), f, sums[j][0] + sums[j][1]);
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

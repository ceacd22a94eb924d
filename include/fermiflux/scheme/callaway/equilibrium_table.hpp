#pragma once

#include "fermiflux/scheme/callaway/collision_tables.hpp"
#include "fermiflux/scheme/discretisation.hpp"
#include "fermiflux/scheme/equations.hpp"

namespace fermiflux {

/// Eq. (11): mr_gain x f0^MR + mc_gain x f0^MC at one place, in scratch memory. For each energy it is a
/// polynomial in s . drift, so that a node costs a few multiplications. Only large drifts need an exponential
/// for each.
class EquilibriumTable {
 public:
  /// Room for `count` tables.
  static Scratch scratch_for(const MomentumTables& grid, int count) {
    constexpr int header_packs = (sizeof(Header) + sizeof(Pack) - 1) / sizeof(Pack);
    return {count * rows_for(grid), std::max(grid.energies.packed.size(), header_packs)};
  }

  KOKKOS_FORCEINLINE_FUNCTION EquilibriumTable(const ScratchPacks& scratch, const MomentumTables& grid,
                                               int index)
      : scratch_(scratch), grid_(grid), first_row_(index * rows_for(grid)) {}

  /// By the lanes of one thread.
  KOKKOS_INLINE_FUNCTION void fill(const Team& team, const CollisionTables& collisions,
                                   const ClosureVector& multipliers,
                                   double tolerance = series_rounding) const {
    const Equilibrium mr = mr_equilibrium(multipliers);
    const Equilibrium mc = mc_equilibrium(multipliers);
    const double largest_shift =
        grid_.drift_axes == 0 || grid_.linear ? 0 : ::sqrt(dot(mc.drift, mc.drift)) * grid_.largest_momentum;
    const int order = grid_.drift_axes == 0 ? 0 : grid_.linear ? 1 : series_order(largest_shift, tolerance);
    in_one_lane(team, [&] { header() = {mc, order}; });
    across_lanes(team, grid_.energies.packed.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
      const EnergyNode<Pack>& node = grid_.energies.packed(e);
      const CollisionWeights<Pack>& weights = collisions.weights.packed(e);
      Pack& constant = scratch_(first_row_ + 1, e);
      constant = weights.mr_gain * occupation(node, isotropic_shift(node, mr), grid_.linear).excess;
      if (order < 1) return;
      const Occupation centre = occupation(node, isotropic_shift(node, mc), grid_.linear);
      const int own_order = shortened_order(order, largest_shift, centre, tolerance);
      Pack terms[backend::max_series_order + 1];
      taylor_series(centre, own_order, terms);
      Pack factor = weights.mc_gain;
      constant += factor * terms[0];
      for (int k = 1; k <= order; ++k) {
        factor *= node.momentum;
        scratch_(first_row_ + 1 + k, e) = k <= own_order ? factor * terms[k] : Pack{};
      }
      if (order > always_full_order) scratch_(orders_row(), e) = broadcast(own_order);
    });
  }

  /// Adds factor x (the tabulated values).
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add_to(Pack (&sum)[Length], const CollisionTables& collisions,
                                          const Strip<Length>& strip, Pack factor) const {
    const Equilibrium& mc = header().mc;
    int order = header().order;
    if (order > always_full_order) {
      const double* own_orders = doubles(&scratch_(orders_row(), 0)) + strip.energy;
      double longest = own_orders[Length - 1];
      for (int j = 0; j < Length; j += backend::pack_width)
        longest = own_orders[j] > longest ? own_orders[j] : longest;
      order = static_cast<int>(longest);
    }
    const Pack projection = dot(grid_.directions.packed(strip.directions()).s, mc.drift);
    if (order == no_series) {
      // Kept out of line and rolled up, so that this rare case does not spread the common one over more code.
      Pack values[Length];
      drifted_values(collisions, strip.energy, Length, projection, values);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) sum[j] += factor * values[j];
    }
    int k = 0;
    do {
      const double* coefficients = doubles(&scratch_(first_row_ + 1 + k, 0)) + strip.energy;
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) sum[j] += factor * coefficients[j];
      factor *= projection;
    } while (++k <= order);
  }

  /// Eq. (11): what collisions and the drive add to the known values of a strip.
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void find_changes(const CollisionTables& collisions, const Strip<Length>& strip,
                                                const StripView& known, Pack (&changes)[Length]) const {
    add_to(changes, collisions, strip, broadcast(1));
    add_drive(grid_, collisions, strip, 1, changes);
    const ShellFactors* factors = &collisions.factors(strip.energy);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) changes[j] = collision_change(known[j], changes[j], factors[j].loss);
  }

 private:
  /// The first row. Each further row holds the coefficients of one power, and the last how many each energy
  /// needs.
  struct Header {
    Equilibrium mc;
    int order;
  };

  FERMIFLUX_NOINLINE KOKKOS_FUNCTION void drifted_values(const CollisionTables& collisions, int first,
                                                         int count, Pack projection, Pack* values) const {
    for (int e = first; e < first + count; ++e) {
      const EnergyNode<double>& node = grid_.energies.single(e);
      const Pack shift = shift_of(node, header().mc, projection);
      values[e - first] = collisions.weights.single(e).mc_gain * occupation(node, shift, false).excess;
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static int rows_for(const MomentumTables& grid) {
    if (grid.drift_axes == 0) return 2;
    return grid.linear ? 3 : 3 + backend::max_series_order;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int orders_row() const {
    return first_row_ + 2 + backend::max_series_order;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Header& header() const {
    return *reinterpret_cast<Header*>(&scratch_(first_row_, 0));
  }

  const ScratchPacks& scratch_;
  const MomentumTables& grid_;
  int first_row_;
};

/// Scratch memory for one table, and after it one row of f.
class TableAndRow {
 public:
  explicit TableAndRow(const PhaseGrid& grid)
      : table_(EquilibriumTable::scratch_for(grid.momentum, 1)), row_length_(grid.space.row_length) {}

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Scratch whole() const {
    return {table_.rows + row_length_ / table_.columns + 1, table_.columns};
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION ScratchPacks row_in(const ScratchPacks& memory) const {
    return ScratchPacks(&memory(table_.rows, 0), 1, row_length_);
  }

 private:
  Scratch table_;
  int row_length_;
};

/// The equilibrium at one node of a strip.
template <int Length>
KOKKOS_FORCEINLINE_FUNCTION Pack equilibrium_at(const MomentumTables& grid, const Equilibrium& equilibrium,
                                                const Strip<Length>& strip, int j) {
  const EnergyNode<double>& node = grid.energies.single(strip.energy + j);
  const Pack projection = dot(grid.directions.packed(strip.directions()).s, equilibrium.drift);
  return occupation(node, shift_of(node, equilibrium, projection), grid.linear).excess;
}

}  // namespace fermiflux

#pragma once

#include "fermiflux/scheme/stage.hpp"

namespace fermiflux {

/// relaxed x f0^MR + conserved x f0^MC at one place, in scratch memory. For each energy it is a polynomial in
/// s . drift, so that a node costs a few multiplications. Only large drifts need an exponential for each.
class EquilibriumTable {
 public:
  /// Room for `count` tables.
  static Scratch scratch_for(const MomentumTables& model, int count) {
    constexpr int header_packs = (sizeof(Header) + sizeof(Pack) - 1) / sizeof(Pack);
    return {count * rows_for(model), std::max(model.energies.packed.size(), header_packs)};
  }

  KOKKOS_FORCEINLINE_FUNCTION EquilibriumTable(const ScratchPacks& scratch, const MomentumTables& model,
                                               int index)
      : scratch_(scratch), model_(model), first_row_(index * rows_for(model)) {}

  /// By the lanes of one thread.
  KOKKOS_INLINE_FUNCTION void fill(const Team& team, const Stage& stage, const ClosureVector& multipliers,
                                   double tolerance = series_rounding) const {
    const Equilibrium u = mr_equilibrium(multipliers);
    const Equilibrium n = mc_equilibrium(multipliers);
    const double largest_shift =
        model_.drift_axes == 0 || model_.linear ? 0 : ::sqrt(dot(n.drift, n.drift)) * model_.largest_momentum;
    const int order = model_.drift_axes == 0 ? 0 : model_.linear ? 1 : series_order(largest_shift, tolerance);
    in_one_lane(team, [&] { header() = {n, order}; });
    across_lanes(team, model_.energies.packed.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
      const EnergyNode<Pack>& node = model_.energies.packed(e);
      const CollisionWeights<Pack>& share = stage.shares.packed(e);
      Pack& constant = scratch_(first_row_ + 1, e);
      constant = share.relaxed * occupation(node, isotropic_shift(node, u), model_.linear).excess;
      if (order < 1) return;
      const Occupation centre = occupation(node, isotropic_shift(node, n), model_.linear);
      const int own_order = shortened_order(order, largest_shift, centre, tolerance);
      Pack terms[backend::max_series_order + 1];
      taylor_series(centre, own_order, terms);
      Pack factor = share.conserved;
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
  KOKKOS_FORCEINLINE_FUNCTION void add_to(Pack (&sum)[Length], const Stage& stage, const Strip<Length>& run,
                                          Pack factor) const {
    const Equilibrium& n = header().mc;
    int order = header().order;
    if (order > always_full_order) {
      const double* own_orders = doubles(&scratch_(orders_row(), 0)) + run.energy;
      double longest = own_orders[Length - 1];
      for (int j = 0; j < Length; j += backend::pack_width)
        longest = own_orders[j] > longest ? own_orders[j] : longest;
      order = static_cast<int>(longest);
    }
    const Pack projection = dot(model_.directions.packed(run.directions()).s, n.drift);
    if (order == no_series) {
      // Kept out of line and rolled up, so that this rare case does not spread the common one over more code.
      Pack values[Length];
      drifted_values(stage, run.energy, Length, projection, values);
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) sum[j] += factor * values[j];
    }
    int k = 0;
    do {
      const double* coefficients = doubles(&scratch_(first_row_ + 1 + k, 0)) + run.energy;
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) sum[j] += factor * coefficients[j];
      factor *= projection;
    } while (++k <= order);
  }

 private:
  /// The first row. Each further row holds the coefficients of one power, and the last how many each energy
  /// needs.
  struct Header {
    Equilibrium mc;
    int order;
  };

  FERMIFLUX_NOINLINE KOKKOS_FUNCTION void drifted_values(const Stage& stage, int first, int count,
                                                         Pack projection, Pack* values) const {
    for (int e = first; e < first + count; ++e) {
      const EnergyNode<double>& node = model_.energies.single(e);
      const Pack shift = isotropic_shift(node, header().mc) + node.momentum * projection;
      values[e - first] = stage.shares.single(e).conserved * occupation(node, shift, false).excess;
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static int rows_for(const MomentumTables& model) {
    if (model.drift_axes == 0) return 2;
    return model.linear ? 3 : 3 + backend::max_series_order;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int orders_row() const {
    return first_row_ + 2 + backend::max_series_order;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Header& header() const {
    return *reinterpret_cast<Header*>(&scratch_(first_row_, 0));
  }

  const ScratchPacks& scratch_;
  const MomentumTables& model_;
  int first_row_;
};

}  // namespace fermiflux

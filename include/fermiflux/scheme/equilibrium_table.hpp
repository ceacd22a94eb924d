#pragma once

#include "fermiflux/scheme/stage.hpp"

namespace fermiflux {

/// relaxed x f0^U + conserved x f0^N at one place, in scratch memory. For each energy it is a polynomial in
/// s . drift, so that a node costs a few multiplications. Only large drifts need an exponential for each.
class EquilibriumTable {
 public:
  /// Room for `count` tables.
  static Scratch scratch_for(const CollisionModel& model, int count) {
    constexpr int header_packs = (sizeof(Header) + sizeof(Pack) - 1) / sizeof(Pack);
    return {count * rows_for(model), std::max(model.energies.packed.size(), header_packs)};
  }

  KOKKOS_FORCEINLINE_FUNCTION EquilibriumTable(const ScratchPacks& scratch, const CollisionModel& model,
                                               int index)
      : scratch_(scratch), model_(model), first_row_(index * rows_for(model)) {}

  /// By the lanes of one thread.
  KOKKOS_INLINE_FUNCTION void fill(const Team& team, const Stage& stage,
                                   const ClosureVector& multipliers) const {
    const Equilibrium u = relaxing_equilibrium(multipliers);
    const Equilibrium n = conserving_equilibrium(multipliers);
    int order = 0;
    if (model_.drift_axes > 0) {
      order = model_.linear ? 1 : series_order(::sqrt(dot(n.drift, n.drift)) * model_.largest_momentum);
    }
    in_one_lane(team, [&] { header() = {n, order}; });
    across_lanes(team, model_.energies.packed.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
      const EnergyNode<Pack>& node = model_.energies.packed(e);
      const CollisionShares<Pack>& share = stage.shares.packed(e);
      Pack& constant = scratch_(first_row_ + 1, e);
      constant = share.relaxed * occupation(node, isotropic_shift(node, u), model_.linear).excess;
      if (order < 1) return;
      Pack terms[backend::max_series_order + 1];
      taylor_series(occupation(node, isotropic_shift(node, n), model_.linear), order, terms);
      Pack factor = share.conserved;
      constant += factor * terms[0];
      for (int k = 1; k <= order; ++k) {
        factor *= node.momentum;
        scratch_(first_row_ + 1 + k, e) = factor * terms[k];
      }
    });
  }

  /// Adds factor x (the tabulated values).
  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void add_to(Pack (&sum)[Length], const Stage& stage, const Run<Length>& run,
                                          Pack factor) const {
    const Equilibrium& n = header().conserving;
    const int order = header().order;
    const Pack projection = dot(model_.directions.packed(run.directions()).s, n.drift);
    if (order == no_series) {
      FERMIFLUX_UNROLL
      for (int j = 0; j < Length; ++j) {
        const EnergyNode<double>& node = model_.energies.single(run.energy + j);
        const Pack shift = isotropic_shift(node, n) + node.momentum * projection;
        sum[j] +=
            factor * stage.shares.single(run.energy + j).conserved * occupation(node, shift, false).excess;
      }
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
  /// The first row. Each further row holds the coefficients of one power.
  struct Header {
    Equilibrium conserving;
    int order;
  };

  KOKKOS_FORCEINLINE_FUNCTION static int rows_for(const CollisionModel& model) {
    if (model.drift_axes == 0) return 2;
    return model.linear ? 3 : 2 + backend::max_series_order;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Header& header() const {
    return *reinterpret_cast<Header*>(&scratch_(first_row_, 0));
  }

  const ScratchPacks& scratch_;
  const CollisionModel& model_;
  int first_row_;
};

}  // namespace fermiflux

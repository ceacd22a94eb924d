// The equations that make MR collisions conserve particles and energy, and MC collisions momentum too,
// linearised in the multipliers. docs/equations.md derives them.
#pragma once

#include "fermiflux/core/parallel.hpp"
#include "fermiflux/physics/angular_moments.hpp"

namespace fermiflux {

/// The weights of each direction at a boundary face, and the sum of those that are missing. Empty in the
/// bulk.
struct BoundaryClosure {
  const BoundaryWeights* each = nullptr;
  AngularWeights missing;
};

namespace closure {

template <int Axes>
inline constexpr int unknowns = Axes == 0 ? 2 : 4 + Axes;

/// The conservation defect of one energy shell, and its derivatives by the shifts of f0^MR and f0^MC.
template <int Axes>
struct Defect {
  Pack value{};
  Pack by_relaxing{};
  Pack by_conserving[Axes + 1] = {};
};

/// Each row holds a row of the Jacobian and then the residual.
template <class T, int Axes>
struct System {
  T rows[unknowns<Axes>][unknowns<Axes> + 1] = {};
};

template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void add_to_row(Pack (&row)[unknowns<Axes> + 1], Pack test,
                                            const Defect<Axes>& defect, const EnergyNode<Pack>& node) {
  row[unknowns<Axes>] += test * defect.value;
  row[ClosureVector::mr_chemical] += test * defect.by_relaxing;
  row[ClosureVector::mr_thermal] += test * (defect.by_relaxing * node.energy);
  if constexpr (Axes > 0) {
    row[ClosureVector::mc_chemical] += test * defect.by_conserving[0];
    row[ClosureVector::mc_thermal] += test * (defect.by_conserving[0] * node.energy);
    FERMIFLUX_UNROLL
    for (int k = 0; k < Axes; ++k)
      row[ClosureVector::mc_drift + k] += test * (defect.by_conserving[1 + k] * node.momentum);
  }
}

/// Adds <b_j (f0 - f)> of a pack of shells, less the part of f that is known, for both processes.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void add_shells(System<Pack, Axes>& system, const EnergyNode<Pack>& node,
                                            const CollisionWeights<Pack>& share, const Occupation& mr,
                                            const AngularMoments<Axes>& mc, const Defect<Axes>* boundary) {
  // Both equations use the one rounded difference, so that what U loses N gains even if both are stiff.
  const Pack exchange = mr.excess - mc.value[0];
  Defect<Axes> u = boundary[0];
  u.value += share.kept * mr.excess + share.conserved * exchange;
  u.by_relaxing += (share.kept + share.conserved) * mr.slope;
  FERMIFLUX_UNROLL
  for (int k = 0; k <= Axes; ++k) u.by_conserving[k] -= share.conserved * mc.slope[0][k];
  add_to_row(system.rows[ClosureVector::mr_chemical], share.mr_test, u, node);
  add_to_row(system.rows[ClosureVector::mr_thermal], share.mr_test * node.energy, u, node);
  if constexpr (Axes > 0) {
    const Pack unconserved = share.kept + share.relaxed;
    FERMIFLUX_UNROLL
    for (int j = 0; j <= Axes; ++j) {
      Defect<Axes> n = boundary[j];
      FERMIFLUX_UNROLL
      for (int k = 0; k <= Axes; ++k) n.by_conserving[k] += unconserved * mc.slope[j][k];
      if (j == 0) {
        n.value += share.kept * mc.value[0] - share.relaxed * exchange;
        n.by_relaxing -= share.relaxed * mr.slope;
        add_to_row(system.rows[ClosureVector::mc_chemical], share.mc_test, n, node);
        add_to_row(system.rows[ClosureVector::mc_thermal], share.mc_test * node.energy, n, node);
      } else {
        n.value += unconserved * mc.value[j];
        add_to_row(system.rows[ClosureVector::mc_drift + j - 1], share.mc_test * node.momentum, n, node);
      }
    }
  }
}

/// A field turns the momentum that f0^MC gives to f: as x + i y, it is divided by 1 - i turned.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void add_turning(const CollisionWeights<Pack>& share,
                                             const AngularMoments<Axes>& mc, Defect<Axes>* defects) {
  const Pack across = share.conserved * share.turned / (1 + share.turned * share.turned);
  for (int j = 1; j <= 2; ++j) {
    const Pack along = across * share.turned;
    const Pack crossed = j == 1 ? across : -across;
    defects[j].value += along * mc.value[j] + crossed * mc.value[3 - j];
    for (int k = 0; k <= Axes; ++k)
      defects[j].by_conserving[k] += along * mc.slope[j][k] + crossed * mc.slope[3 - j][k];
  }
}

template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION System<double, Axes> summed(const Team& team, const System<Pack, Axes>& sums) {
  System<double, Axes> system;
  FERMIFLUX_UNROLL
  for (int i = 0; i < unknowns<Axes>; ++i) lane_sums<unknowns<Axes> + 1>(team, sums.rows[i], system.rows[i]);
  return system;
}

/// The general case, which sums over the directions.
template <int Axes>
KOKKOS_FUNCTION System<double, Axes> linearise(const Team& team, const MomentumTables& model,
                                               const Array<CollisionWeights<Pack>>& shares,
                                               const BoundaryClosure& boundary,
                                               const ClosureVector& multipliers) {
  const Equilibrium u = mr_equilibrium(multipliers);
  const Equilibrium n = mc_equilibrium(multipliers);
  System<Pack, Axes> sums;
  across_lanes(team, shares.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
    const EnergyNode<Pack>& node = model.energies.packed(e);
    const CollisionWeights<Pack>& share = shares(e);
    const Occupation mr = occupation(node, isotropic_shift(node, u), model.linear);
    AngularMoments<Axes> full;
    AngularMoments<Axes> missing;
    if constexpr (Axes > 0) moments_by_sum(model, node, n, boundary.each, full, missing);
    Defect<Axes> defects[Axes + 1];
    for (int j = 0; j <= Axes; ++j) {
      defects[j].value =
          share.relaxed * boundary.missing.of[j] * mr.excess + share.conserved * missing.value[j];
      defects[j].by_relaxing = share.relaxed * boundary.missing.of[j] * mr.slope;
      for (int k = 0; k <= Axes; ++k) defects[j].by_conserving[k] = share.conserved * missing.slope[j][k];
    }
    if constexpr (Axes >= 2) {
      if (model.ring_length > 0) add_turning(share, full, defects);
    }
    add_shells(sums, node, share, mr, full, defects);
  });
  return summed(team, sums);
}

/// In the bulk, only the component of the drift along itself couples to the other multipliers.
struct AlignedSystem {
  System<double, 1> along;
  double across = 0;  ///< The diagonal entry of each other component.
};

KOKKOS_INLINE_FUNCTION AlignedSystem linearise_by_series(const Team& team, const MomentumTables& model,
                                                         const Array<CollisionWeights<Pack>>& shares,
                                                         const ClosureVector& multipliers, double drift,
                                                         int order) {
  const Equilibrium u = mr_equilibrium(multipliers);
  const Equilibrium n = mc_equilibrium(multipliers);
  System<Pack, 1> sums;
  Pack across{};
  across_lanes(team, shares.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
    const EnergyNode<Pack>& node = model.energies.packed(e);
    const CollisionWeights<Pack>& share = shares(e);
    const Occupation mr = occupation(node, isotropic_shift(node, u), model.linear);
    const Occupation centre = occupation(node, isotropic_shift(node, n), model.linear);
    const AlignedMoments moments = moments_by_series(
        node, centre, drift, shortened_order(order, drift * model.largest_momentum, centre), model.dimension);
    const Defect<1> none[2];
    add_shells(sums, node, share, mr, moments.along, none);
    across +=
        share.mc_test * node.momentum * node.momentum * (share.kept + share.relaxed) * moments.slope_across;
  });
  return {summed(team, sums), lane_sum(team, across)};
}

}  // namespace closure
}  // namespace fermiflux

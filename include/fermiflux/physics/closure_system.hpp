// The equations that make MR collisions conserve particles and energy, and MC collisions momentum too. Each
// is written once, on values that carry their derivatives, which gives the Jacobian as well.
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

// Each takes the means of f0^MR and f0^MC over a shell, weighted with 1 or with a component of s. Both
// defects use the one rounded difference, so that what one process loses the other gains even if both are
// stiff.

/// Eq. (13): f0^MR - f, less the part of f that is known.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T mr_defect(const CollisionWeights<Pack>& w, const T& f0_mr, const T& f0_mc) {
  return w.uncollided * f0_mr + w.mc_gain * (f0_mr - f0_mc);
}

/// Eq. (13): the same for f0^MC - f.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T mc_defect(const CollisionWeights<Pack>& w, const T& f0_mr, const T& f0_mc) {
  return w.uncollided * f0_mc - w.mr_gain * (f0_mr - f0_mc);
}

/// Eq. (11): what the equilibria give to f.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T gain(const CollisionWeights<Pack>& w, const T& f0_mr, const T& f0_mc) {
  return w.mr_gain * f0_mr + w.mc_gain * f0_mc;
}

/// Eq. (14) divides x + i y of that gain's momentum by 1 + damping - i angle. This is what x loses; y and -x
/// give y's.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T rotated_away(const CollisionWeights<Pack>& w, const T& x, const T& y) {
  const Pack angle = w.rotation_angle, damped = 1 + w.damping;
  const Pack scale = w.mc_gain / (damped * damped + angle * angle);
  return (scale * (w.damping * damped + angle * angle)) * x + (scale * angle) * y;
}

/// A value, and its derivatives by the shift of f0^MR and by the isotropic and drift parts of that of f0^MC.
template <int Axes>
struct Linearised {
  static constexpr int value = 0, by_mr = 1, by_mc = 2, size = 3 + Axes;
  Pack at[size] = {};

  template <class Part>
  KOKKOS_FORCEINLINE_FUNCTION static Linearised of_parts(const Part& part) {
    Linearised result;
    FERMIFLUX_UNROLL
    for (int i = 0; i < size; ++i) result.at[i] = part(i);
    return result;
  }
  KOKKOS_FORCEINLINE_FUNCTION static Linearised of_mr(const Occupation& f0) {
    return {{f0.excess, f0.slope}};
  }
  KOKKOS_FORCEINLINE_FUNCTION static Linearised of_mc(const AngularMoments<Axes>& f0, int j) {
    return of_parts([&](int i) {
      return i == value ? f0.value[j] : i == by_mr ? Pack{} : f0.slope[j][i - by_mc];
    });
  }
  KOKKOS_FORCEINLINE_FUNCTION Linearised operator+(const Linearised& other) const {
    return of_parts([&](int i) { return at[i] + other.at[i]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION Linearised operator-(const Linearised& other) const {
    return of_parts([&](int i) { return at[i] - other.at[i]; });
  }
  KOKKOS_FORCEINLINE_FUNCTION friend Linearised operator*(Pack factor, const Linearised& x) {
    return of_parts([&](int i) { return factor * x.at[i]; });
  }
};

template <int Axes>
inline constexpr int unknowns = Axes == 0 ? 2 : 4 + Axes;

/// Each row holds a row of the Jacobian and then the residual.
template <class T, int Axes>
struct System {
  T rows[unknowns<Axes>][unknowns<Axes> + 1] = {};
};

/// The chain rule through eq. (5) takes derivatives by the shifts to those by the multipliers.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void add_to_row(Pack (&row)[unknowns<Axes> + 1], Pack test,
                                            const Linearised<Axes>& defect, const EnergyNode<Pack>& node) {
  const Pack* by_mc = defect.at + defect.by_mc;
  row[unknowns<Axes>] += test * defect.at[defect.value];
  row[ClosureVector::mr_chemical] += test * defect.at[defect.by_mr];
  row[ClosureVector::mr_thermal] += test * (defect.at[defect.by_mr] * node.energy);
  if constexpr (Axes > 0) {
    row[ClosureVector::mc_chemical] += test * by_mc[0];
    row[ClosureVector::mc_thermal] += test * (by_mc[0] * node.energy);
    FERMIFLUX_UNROLL
    for (int k = 0; k < Axes; ++k) row[ClosureVector::mc_drift + k] += test * (by_mc[1 + k] * node.momentum);
  }
}

/// Eq. (3) for a pack of shells: each defect times each invariant of its process. `with_losses(j, defect)`
/// adds what a boundary or a magnetic field takes from the moment j of f.
template <int Axes, class WithLosses>
KOKKOS_FORCEINLINE_FUNCTION void add_shells(System<Pack, Axes>& system, const EnergyNode<Pack>& node,
                                            const CollisionWeights<Pack>& w, const Occupation& mr,
                                            const AngularMoments<Axes>& mc, const WithLosses& with_losses) {
  using Mean = Linearised<Axes>;
  const Mean of_mr = with_losses(0, mr_defect(w, Mean::of_mr(mr), Mean::of_mc(mc, 0)));
  add_to_row(system.rows[ClosureVector::mr_chemical], w.mr_test, of_mr, node);
  add_to_row(system.rows[ClosureVector::mr_thermal], w.mr_test * node.energy, of_mr, node);
  if constexpr (Axes > 0) {
    const Mean of_mc = with_losses(0, mc_defect(w, Mean::of_mr(mr), Mean::of_mc(mc, 0)));
    add_to_row(system.rows[ClosureVector::mc_chemical], w.mc_test, of_mc, node);
    add_to_row(system.rows[ClosureVector::mc_thermal], w.mc_test * node.energy, of_mc, node);
    FERMIFLUX_UNROLL
    for (int j = 1; j <= Axes; ++j) {
      const Mean along = with_losses(j, mc_defect(w, Mean{}, Mean::of_mc(mc, j)));  // f0^MR has no momentum.
      add_to_row(system.rows[ClosureVector::mc_drift + j - 1], w.mc_test * node.momentum, along, node);
    }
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
KOKKOS_FUNCTION System<double, Axes> linearise(const Team& team, const MomentumTables& grid,
                                               const Array<CollisionWeights<Pack>>& weights,
                                               const BoundaryClosure& boundary,
                                               const ClosureVector& multipliers) {
  using Mean = Linearised<Axes>;
  System<Pack, Axes> sums;
  across_lanes(team, weights.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
    const EnergyNode<Pack>& node = grid.energies.packed(e);
    const CollisionWeights<Pack>& w = weights(e);
    const Occupation mr = occupation(node, isotropic_shift(node, mr_equilibrium(multipliers)), grid.linear);
    AngularMoments<Axes> mc;
    AngularMoments<Axes> missing;
    if constexpr (Axes > 0)
      moments_by_sum(grid, node, mc_equilibrium(multipliers), boundary.each, mc, missing);
    add_shells(sums, node, w, mr, mc, [&](int j, Mean defect) FERMIFLUX_INLINE_LAMBDA {
      if (boundary.each != nullptr)
        defect =
            defect + gain(w, broadcast(boundary.missing.of[j]) * Mean::of_mr(mr), Mean::of_mc(missing, j));
      if constexpr (Axes >= 2) {
        if (grid.ring_length > 0 && j == 1)
          return defect + rotated_away(w, Mean::of_mc(mc, 1), Mean::of_mc(mc, 2));
        if (grid.ring_length > 0 && j == 2)
          return defect + rotated_away(w, Mean::of_mc(mc, 2), Mean{} - Mean::of_mc(mc, 1));
      }
      return defect;
    });
  });
  return summed(team, sums);
}

/// In the bulk, only the component of the drift along itself couples to the other multipliers.
struct AlignedSystem {
  System<double, 1> along;
  double across = 0;  ///< The diagonal entry of each other component.
};

KOKKOS_INLINE_FUNCTION AlignedSystem linearise_by_series(const Team& team, const MomentumTables& grid,
                                                         const Array<CollisionWeights<Pack>>& weights,
                                                         const ClosureVector& multipliers, double drift,
                                                         int order) {
  System<Pack, 1> sums;
  Pack across{};
  across_lanes(team, weights.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
    const EnergyNode<Pack>& node = grid.energies.packed(e);
    const CollisionWeights<Pack>& w = weights(e);
    const Occupation mr = occupation(node, isotropic_shift(node, mr_equilibrium(multipliers)), grid.linear);
    const Occupation centre =
        occupation(node, isotropic_shift(node, mc_equilibrium(multipliers)), grid.linear);
    const AlignedMoments mc = moments_by_series(
        node, centre, drift, shortened_order(order, drift * grid.largest_momentum, centre), grid.dimension);
    add_shells(sums, node, w, mr, mc.along, [](int, const Linearised<1>& defect) { return defect; });
    across += w.mc_test * node.momentum * node.momentum * mc_defect(w, Pack{}, mc.slope_across);
  });
  return {summed(team, sums), lane_sum(team, across)};
}

}  // namespace closure
}  // namespace fermiflux

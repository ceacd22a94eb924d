// The Newton solve for the multipliers of f0^U and f0^N, such that U collisions conserve particles and
// energy, and N collisions momentum too. docs/equations.md derives the system.
#pragma once

#include "fermiflux/core/parallel.hpp"
#include "fermiflux/core/small_solve.hpp"
#include "fermiflux/physics/angular_moments.hpp"

namespace fermiflux {

/// The weights of each direction at a boundary face, and the sum of those that are missing.
struct BoundaryClosure {
  const BoundaryWeights* each = nullptr;
  AngularWeights missing;
};

namespace closure {

template <int Axes>
inline constexpr int unknowns = Axes == 0 ? 2 : 4 + Axes;

/// The conservation defect of one energy shell, and its derivatives by the shifts of f0^U and f0^N.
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
  row[ClosureVector::u_level] += test * defect.by_relaxing;
  row[ClosureVector::u_tilt] += test * (defect.by_relaxing * node.energy);
  if constexpr (Axes > 0) {
    row[ClosureVector::n_level] += test * defect.by_conserving[0];
    row[ClosureVector::n_tilt] += test * (defect.by_conserving[0] * node.energy);
    FERMIFLUX_UNROLL
    for (int k = 0; k < Axes; ++k)
      row[ClosureVector::n_drift + k] += test * (defect.by_conserving[1 + k] * node.momentum);
  }
}

/// Adds <b_j (f0 - f)> of a pack of shells, less the part of f that is known, for both processes.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void add_shells(System<Pack, Axes>& system, const EnergyNode<Pack>& node,
                                            const CollisionShares<Pack>& share, const Occupation& relaxing,
                                            const AngularMoments<Axes>& conserving,
                                            const Defect<Axes>* boundary) {
  // Both equations use the one rounded difference, so that what U loses N gains even if both are stiff.
  const Pack exchange = relaxing.excess - conserving.value[0];
  Defect<Axes> u = boundary[0];
  u.value += share.kept * relaxing.excess + share.conserved * exchange;
  u.by_relaxing += (share.kept + share.conserved) * relaxing.slope;
  FERMIFLUX_UNROLL
  for (int k = 0; k <= Axes; ++k) u.by_conserving[k] -= share.conserved * conserving.slope[0][k];
  add_to_row(system.rows[ClosureVector::u_level], share.relaxing_test, u, node);
  add_to_row(system.rows[ClosureVector::u_tilt], share.relaxing_test * node.energy, u, node);
  if constexpr (Axes > 0) {
    const Pack unconserved = share.kept + share.relaxed;
    FERMIFLUX_UNROLL
    for (int j = 0; j <= Axes; ++j) {
      Defect<Axes> n = boundary[j];
      FERMIFLUX_UNROLL
      for (int k = 0; k <= Axes; ++k) n.by_conserving[k] += unconserved * conserving.slope[j][k];
      if (j == 0) {
        n.value += share.kept * conserving.value[0] - share.relaxed * exchange;
        n.by_relaxing -= share.relaxed * relaxing.slope;
        add_to_row(system.rows[ClosureVector::n_level], share.conserving_test, n, node);
        add_to_row(system.rows[ClosureVector::n_tilt], share.conserving_test * node.energy, n, node);
      } else {
        n.value += unconserved * conserving.value[j];
        add_to_row(system.rows[ClosureVector::n_drift + j - 1], share.conserving_test * node.momentum, n,
                   node);
      }
    }
  }
}

/// Adds what a pack of shells contributes at a boundary face.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void add_boundary_shells(System<Pack, Axes>& system, const CollisionModel& model,
                                                     const EnergyNode<Pack>& node,
                                                     const CollisionShares<Pack>& share,
                                                     const BoundaryClosure& boundary,
                                                     const Occupation& relaxing,
                                                     const Equilibrium& conserving) {
  AngularMoments<Axes> moments[2];
  if constexpr (Axes > 0) {
    const auto weights = [&](int d, int set) {
      return set == 0 ? boundary.each[d].full : boundary.each[d].missing;
    };
    moments_by_sum(model, node, conserving, weights, moments);
  }
  Defect<Axes> defects[Axes + 1];
  for (int j = 0; j <= Axes; ++j) {
    defects[j].value =
        share.relaxed * boundary.missing.of[j] * relaxing.excess + share.conserved * moments[1].value[j];
    defects[j].by_relaxing = share.relaxed * boundary.missing.of[j] * relaxing.slope;
    for (int k = 0; k <= Axes; ++k) defects[j].by_conserving[k] = share.conserved * moments[1].slope[j][k];
  }
  add_shells(system, node, share, relaxing, moments[0], defects);
}

template <int Axes, bool AtBoundary>
KOKKOS_FORCEINLINE_FUNCTION System<double, Axes> linearise(const Team& team, const CollisionModel& model,
                                                           const Array<CollisionShares<Pack>>& shares,
                                                           const BoundaryClosure& boundary,
                                                           const ClosureVector& multipliers) {
  const Equilibrium u = relaxing_equilibrium(multipliers);
  const Equilibrium n = conserving_equilibrium(multipliers);
  const BulkAverage<Axes> average(model, n);
  System<Pack, Axes> sums;
  across_lanes(team, shares.size(), [&](int e) FERMIFLUX_INLINE_LAMBDA {
    const EnergyNode<Pack>& node = model.energies.packed(e);
    const Occupation relaxing = occupation(node, isotropic_shift(node, u), model.linear);
    if constexpr (AtBoundary) {
      add_boundary_shells(sums, model, node, shares(e), boundary, relaxing, n);
    } else {
      const Defect<Axes> none[Axes + 1];
      add_shells(sums, node, shares(e), relaxing, average(node), none);
    }
  });
  System<double, Axes> system;
  for (int i = 0; i < unknowns<Axes>; ++i) {
    for (int j = 0; j <= unknowns<Axes>; ++j) system.rows[i][j] = lane_sum(team, sums.rows[i][j]);
  }
  return system;
}

/// The mean square, over the local Fermi window, of the shift that a set of multipliers stands for.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION double mean_square_shift(const System<double, Axes>& system, const double* x) {
  const auto& a = system.rows;
  double total = 0;
  for (int first = 0; first < unknowns<Axes> && first < ClosureVector::n_drift; first += 2) {
    if (a[first][first] == 0) continue;
    const int second = first + 1;
    double sum = a[first][first] * x[first] * x[first] + a[second][second] * x[second] * x[second] +
                 (a[first][second] + a[second][first]) * x[first] * x[second];
    for (int i = ClosureVector::n_drift; first > 0 && i < unknowns<Axes>; ++i) sum += a[i][i] * x[i] * x[i];
    total += ::fabs(sum / a[first][first]);
  }
  return total;
}

template <int Axes, bool AtBoundary>
KOKKOS_FUNCTION bool newton(const Team& team, const CollisionModel& model,
                            const Array<CollisionShares<Pack>>& shares, const BoundaryClosure& boundary,
                            const ClosureVector& known, ClosureVector& multipliers) {
  constexpr int size = unknowns<Axes>;
  constexpr int most_iterations = 300;
  if (model.linear) multipliers = {};
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const System<double, Axes> system =
        linearise<Axes, AtBoundary>(team, model, shares, boundary, multipliers);
    double matrix[size][size];
    double step[size];
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) matrix[i][j] = system.rows[i][j];
      step[i] = known.at[i] - system.rows[i][size];
      // A process that is off has no equations, nor has energy on a bare Fermi surface.
      if (matrix[i][i] == 0 && step[i] == 0) matrix[i][i] = 1;
    }
    if (!solve_in_place(matrix, step)) return false;
    const double change = mean_square_shift(system, step);
    const double damping = change > 1 && !model.linear ? 1 / ::sqrt(change) : 1;
    for (int i = 0; i < size; ++i) multipliers.at[i] += damping * step[i];
    // The error left is the square of this step. It must be a rounding error on the signal, not merely on f.
    if (model.linear || change * change <= 1e-31 * mean_square_shift(system, multipliers.at)) return true;
  }
  return false;
}

}  // namespace closure

/// Improves `multipliers` until the collisions conserve. `known` holds the moments of the part of f that
/// does not depend on them. All lanes of one thread call this together. False on NaN or divergence.
template <bool AtBoundary>
KOKKOS_FUNCTION bool solve_closure(const Team& team, const CollisionModel& model,
                                   const Array<CollisionShares<Pack>>& shares,
                                   const BoundaryClosure& boundary, const ClosureVector& known,
                                   ClosureVector& multipliers) {
  switch (model.drift_axes) {
    case 0:
      return closure::newton<0, AtBoundary>(team, model, shares, boundary, known, multipliers);
    case 1:
      return closure::newton<1, AtBoundary>(team, model, shares, boundary, known, multipliers);
    case 2:
      return closure::newton<2, AtBoundary>(team, model, shares, boundary, known, multipliers);
    default:
      return closure::newton<3, AtBoundary>(team, model, shares, boundary, known, multipliers);
  }
}

}  // namespace fermiflux

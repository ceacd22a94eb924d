// Eq. (13): the Newton solve for the multipliers of f0^MR and f0^MC.
#pragma once

#include "fermiflux/core/small_solve.hpp"
#include "fermiflux/physics/closure_system.hpp"

namespace fermiflux {

/// Errors relative to the signal, not merely to f. In cells they would add up to a loss of particles or
/// energy. What passes a face leaves one cell and enters the other whatever the error.
inline constexpr double cell_tolerance = 1e-15;
inline constexpr double face_tolerance = 1e-11;

namespace closure {

/// The mean square, over the local Fermi window, of the shift that a set of multipliers stands for.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION double mean_square_shift(const System<double, Axes>& system, const double* x) {
  const auto& a = system.rows;
  double total = 0;
  for (int first = 0; first <= (Axes > 0 ? ClosureVector::mc_chemical : 0); first += 2) {
    if (a[first][first] == 0) continue;
    const int second = first + 1;
    const double diagonal = a[first][first] * x[first] * x[first] + a[second][second] * x[second] * x[second];
    // If the window has shrunk to one node, the terms of a huge step can cancel to nothing.
    double sum =
        ::fmax(diagonal + (a[first][second] + a[second][first]) * x[first] * x[second], 1e-12 * diagonal);
    for (int i = ClosureVector::mc_drift; first > 0 && i < unknowns<Axes>; ++i) sum += a[i][i] * x[i] * x[i];
    total += ::fabs(sum / a[first][first]);
  }
  return total;
}

struct Step {
  ClosureVector change;
  double square = 0;  ///< Its mean_square_shift.
  double signal = 0;  ///< That of the multipliers after it.
  bool is_finite = false;
};

template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION Step solve(const System<double, Axes>& system, const ClosureVector& known,
                                       ClosureVector multipliers) {
  constexpr int size = unknowns<Axes>;
  double matrix[size][size];
  double change[size];
  FERMIFLUX_UNROLL
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) matrix[i][j] = system.rows[i][j];
    change[i] = known.at[i] - system.rows[i][size];
    // A process that is off has no equations, nor has energy on a bare Fermi surface.
    if (matrix[i][i] == 0 && change[i] == 0) matrix[i][i] = 1;
  }
  Step step;
  step.is_finite = solve_in_place(matrix, change);
  for (int i = 0; i < size; ++i) multipliers.at[i] += step.change.at[i] = change[i];
  step.square = mean_square_shift(system, change);
  step.signal = mean_square_shift(system, multipliers.at);
  return step;
}

KOKKOS_INLINE_FUNCTION Step step_by_series(const Team& team, const MomentumTables& grid,
                                           const Array<CollisionWeights<Pack>>& weights,
                                           const ClosureVector& known, const ClosureVector& multipliers,
                                           double drift, int order) {
  constexpr int first = ClosureVector::mc_drift;
  const AlignedSystem system = linearise_by_series(team, grid, weights, multipliers, drift, order);
  double unit[3] = {1, 0, 0};
  for (int i = 0; drift > 1e-150 && i < 3; ++i) unit[i] = multipliers.at[first + i] * (1 / drift);
  ClosureVector known_along = known;
  ClosureVector along = multipliers;
  known_along.at[first] = dot(unit, {known.at[first], known.at[first + 1], known.at[first + 2]});
  along.at[first] = drift;
  Step step = solve(system.along, known_along, along);
  const double change_along = step.change.at[first];
  const double weight =
      system.across / system.along.rows[ClosureVector::mc_chemical][ClosureVector::mc_chemical];
  for (int i = 0; i < 3; ++i) {
    const double change_across =
        (known.at[first + i] - known_along.at[first] * unit[i]) * (1 / system.across);
    step.change.at[first + i] = change_along * unit[i] + change_across;
    step.square += weight * change_across * change_across;
    step.signal += weight * change_across * change_across;
  }
  return step;
}

template <int Axes>
KOKKOS_FUNCTION Step step_by_sums(const Team& team, const MomentumTables& grid,
                                  const Array<CollisionWeights<Pack>>& weights,
                                  const BoundaryClosure& boundary, const ClosureVector& known,
                                  const ClosureVector& multipliers) {
  return solve(linearise<Axes>(team, grid, weights, boundary, multipliers), known, multipliers);
}

/// Takes the cheapest way that is exact.
KOKKOS_INLINE_FUNCTION Step next_step(const Team& team, const MomentumTables& grid,
                                      const Array<CollisionWeights<Pack>>& weights,
                                      const BoundaryClosure& boundary, const ClosureVector& known,
                                      const ClosureVector& multipliers) {
  if (grid.drift_axes == 0) return step_by_sums<0>(team, grid, weights, boundary, known, multipliers);
  const Equilibrium n = mc_equilibrium(multipliers);
  const double drift = ::sqrt(dot(n.drift, n.drift));
  const double largest_shift = grid.linear ? 0 : drift * grid.largest_momentum;
  const int order = boundary.each == nullptr && grid.ring_length == 0 && largest_shift <= grid.isotropic_reach
                        ? series_order(largest_shift)
                        : no_series;
  if (order != no_series) return step_by_series(team, grid, weights, known, multipliers, drift, order);
  if (grid.drift_axes == 1) return step_by_sums<1>(team, grid, weights, boundary, known, multipliers);
  if (grid.drift_axes == 2) return step_by_sums<2>(team, grid, weights, boundary, known, multipliers);
  return step_by_sums<3>(team, grid, weights, boundary, known, multipliers);
}

/// `step_from` gives the Newton step from a set of multipliers.
template <class StepFrom>
KOKKOS_FORCEINLINE_FUNCTION bool newton(bool linear, double tolerance, ClosureVector& multipliers,
                                        const StepFrom& step_from) {
  constexpr int most_iterations = 200;
  if (linear) multipliers = {};
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const Step step = step_from(multipliers);
    if (!step.is_finite) return false;
    const double damping = step.square > 1 && !linear ? 1 / ::sqrt(step.square) : 1;
    for (int i = 0; i < ClosureVector::size; ++i) multipliers.at[i] += damping * step.change.at[i];
    // The error left is the square of this step. A runaway step is small only beside the signal that it
    // makes.
    if (linear || (step.square < 1 && step.square * step.square <= tolerance * tolerance * step.signal))
      return true;
  }
  return false;
}

}  // namespace closure

/// Improves `multipliers` until the collisions conserve. `known` holds the moments of the part of f that
/// does not depend on them. All lanes of one thread call this together. False on NaN or divergence.
KOKKOS_INLINE_FUNCTION bool solve_closure(const Team& team, const MomentumTables& grid,
                                          const Array<CollisionWeights<Pack>>& weights,
                                          const BoundaryClosure& boundary, const ClosureVector& known,
                                          ClosureVector& multipliers, double tolerance = cell_tolerance) {
  return closure::newton(grid.linear, tolerance, multipliers, [&](const ClosureVector& guess) {
    return closure::next_step(team, grid, weights, boundary, known, guess);
  });
}

}  // namespace fermiflux

// Averages of f0^MC over the directions, for a pack of energies. The Newton solve needs nothing else of it.
#pragma once

#include "fermiflux/physics/equilibrium.hpp"
#include "fermiflux/physics/momentum_tables.hpp"

namespace fermiflux {

/// With the basis b = (1, s): value[j] = <b_j excess>, and slope[j][k] = <b_j b_k df/d(shift)>.
template <int Axes>
struct AngularMoments {
  Pack value[Axes + 1] = {};
  Pack slope[Axes + 1][Axes + 1] = {};
};

/// The moments with the drift along the first axis, and the one slope that the axes across it have.
struct AlignedMoments {
  AngularMoments<1> along;
  Pack slope_across{};
};

/// From the series in the drift and the moments of the whole sphere, so without a loop over directions.
KOKKOS_FORCEINLINE_FUNCTION AlignedMoments moments_by_series(const EnergyNode<Pack>& node,
                                                             const Occupation& centre, double drift,
                                                             int order, int dimension) {
  Pack terms[backend::max_series_order + 3];
  const int last = order | 1;
  taylor_series(centre, last + 1, terms);
  const Pack shift = node.momentum * drift;
  Pack mean{}, flow{}, slope{}, slope_along{}, slope_along_squared{};
  Pack power = broadcast(1);
  double cosine_moment = 1;
  for (int k = 0; k < last; k += 2) {
    const double next_moment = cosine_moment * (k + 1) / (k + dimension);  // <cos^(k + 2)>
    const Pack odd_term = terms[k + 1] * power;
    mean += cosine_moment * terms[k] * power;
    flow += next_moment * odd_term * shift;
    slope += (k + 1) * cosine_moment * odd_term;
    slope_along += (k + 2) * next_moment * terms[k + 2] * power * shift;
    slope_along_squared += (k + 1) * next_moment * odd_term;
    power *= shift * shift;
    cosine_moment = next_moment;
  }
  return {{{mean, flow}, {{slope, slope_along}, {slope_along, slope_along_squared}}},
          (slope - slope_along_squared) * (dimension == 3 ? 0.5 : 1.0)};
}

template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void add_direction(AngularMoments<Axes>& moments, const AngularWeights& weights,
                                               const Direction<double>& direction, const Occupation& f) {
  FERMIFLUX_UNROLL
  for (int j = 0; j <= Axes; ++j) {
    const Pack slope = weights.of[j] * f.slope;
    moments.value[j] += weights.of[j] * f.excess;
    moments.slope[j][0] += slope;
    FERMIFLUX_UNROLL
    for (int k = 0; k < Axes; ++k) moments.slope[j][1 + k] += slope * direction.s[k];
  }
}

/// By summing over the directions: with both kinds of weights of a boundary, or, without them, into `full`
/// alone.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION void moments_by_sum(const MomentumTables& grid, const EnergyNode<Pack>& node,
                                                const Equilibrium& equilibrium,
                                                const BoundaryWeights* boundary, AngularMoments<Axes>& full,
                                                AngularMoments<Axes>& missing) {
  const int count = grid.directions.single.size();
  // In batches, so that the exponentials and each set of sums have the registers to themselves.
  constexpr int batch = backend::gpu_layout ? 1 : 16;
  for (int first = 0; first < count; first += batch) {
    const Direction<double>* directions = &grid.directions.single(first);
    const int size = count - first < batch ? count - first : batch;
    Occupation f[batch];
    for (int d = 0; d < size; ++d)
      f[d] =
          occupation(node, shift_of(node, equilibrium, dot(directions[d].s, equilibrium.drift)), grid.linear);
    for (int d = 0; d < size; ++d) {
      const auto& [s, weight] = directions[d];
      add_direction(full,
                    boundary != nullptr
                        ? boundary[first + d].full
                        : AngularWeights{{weight, weight * s[0], weight * s[1], weight * s[2]}},
                    directions[d], f[d]);
    }
    for (int d = 0; boundary != nullptr && d < size; ++d)
      add_direction(missing, boundary[first + d].missing, directions[d], f[d]);
  }
}

}  // namespace fermiflux

// Averages of f0^N over the directions, for a pack of energies. The Newton solve needs nothing else of it.
#pragma once

#include "fermiflux/physics/collision_model.hpp"
#include "fermiflux/physics/equilibrium.hpp"

namespace fermiflux {

/// With the basis b = (1, s): value[j] = <b_j excess>, and slope[j][k] = <b_j b_k df/d(shift)>.
template <int Axes>
struct AngularMoments {
  Pack value[Axes + 1] = {};
  Pack slope[Axes + 1][Axes + 1] = {};
};

/// A drift as a size and a unit vector.
struct DriftAxis {
  double size = 0;
  double unit[3] = {};
};

/// From the series in the drift and the moments of the whole sphere, so without a loop over directions.
template <int Axes>
KOKKOS_FORCEINLINE_FUNCTION AngularMoments<Axes> moments_by_series(const EnergyNode<Pack>& node,
                                                                   const Occupation& centre,
                                                                   const DriftAxis& drift, int order,
                                                                   int dimension) {
  Pack terms[backend::max_series_order + 3];
  const int last = order | 1;
  taylor_series(centre, last + 1, terms);
  const Pack shift = node.momentum * drift.size;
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
  const Pack slope_across_squared = (slope - slope_along_squared) * (dimension == 3 ? 0.5 : 1.0);
  AngularMoments<Axes> moments;
  moments.value[0] = mean;
  moments.slope[0][0] = slope;
  FERMIFLUX_UNROLL
  for (int i = 0; i < Axes; ++i) {
    moments.value[1 + i] = flow * drift.unit[i];
    moments.slope[0][1 + i] = moments.slope[1 + i][0] = slope_along * drift.unit[i];
    FERMIFLUX_UNROLL
    for (int j = 0; j < Axes; ++j) {
      moments.slope[1 + i][1 + j] =
          (slope_along_squared - slope_across_squared) * (drift.unit[i] * drift.unit[j]);
    }
    moments.slope[1 + i][1 + i] += slope_across_squared;
  }
  return moments;
}

/// By summing over the directions, with the weights that `weights_of` gives each.
template <int Axes, class Weights>
KOKKOS_FUNCTION AngularMoments<Axes> moments_by_sum(const CollisionModel& model, const EnergyNode<Pack>& node,
                                                    const Equilibrium& equilibrium,
                                                    const Weights& weights_of) {
  AngularMoments<Axes> moments;
  const Pack shift = isotropic_shift(node, equilibrium);
  for (int d = 0; d < model.directions.single.size(); ++d) {
    const AngularWeights weights = weights_of(d);
    if (weights.of[0] == 0 && weights.of[1] == 0 && weights.of[2] == 0 && weights.of[3] == 0) continue;
    const Direction<double>& direction = model.directions.single(d);
    const Occupation f =
        occupation(node, shift + node.momentum * dot(direction.s, equilibrium.drift), model.linear);
    FERMIFLUX_UNROLL
    for (int j = 0; j <= Axes; ++j) {
      const Pack slope = weights.of[j] * f.slope;
      moments.value[j] += weights.of[j] * f.excess;
      moments.slope[j][0] += slope;
      FERMIFLUX_UNROLL
      for (int k = 0; k < Axes; ++k) moments.slope[j][1 + k] += slope * direction.s[k];
    }
  }
  return moments;
}

}  // namespace fermiflux

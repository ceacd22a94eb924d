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

/// By summing over the directions, once for each set of weights that `weights_of(direction, set)` gives.
template <int Axes, int Sets, class Weights>
KOKKOS_FUNCTION void moments_by_sum(const CollisionModel& model, const EnergyNode<Pack>& node,
                                    const Equilibrium& equilibrium, const Weights& weights_of,
                                    AngularMoments<Axes> (&results)[Sets]) {
  AngularMoments<Axes> moments[Sets];
  const Pack shift = isotropic_shift(node, equilibrium);
  for (int d = 0; d < model.directions.single.size(); ++d) {
    const Direction<double>& direction = model.directions.single(d);
    const Occupation f =
        occupation(node, shift + node.momentum * dot(direction.s, equilibrium.drift), model.linear);
    FERMIFLUX_UNROLL
    for (int set = 0; set < Sets; ++set) {
      const AngularWeights weights = weights_of(d, set);
      FERMIFLUX_UNROLL
      for (int j = 0; j <= Axes; ++j) {
        const Pack slope = weights.of[j] * f.slope;
        moments[set].value[j] += weights.of[j] * f.excess;
        moments[set].slope[j][0] += slope;
        FERMIFLUX_UNROLL
        for (int k = 0; k < Axes; ++k) moments[set].slope[j][1 + k] += slope * direction.s[k];
      }
    }
  }
  for (int set = 0; set < Sets; ++set) results[set] = moments[set];
}

/// Averages f0^N over the directions in the cheapest way that is exact.
template <int Axes>
class BulkAverage {
 public:
  KOKKOS_FORCEINLINE_FUNCTION BulkAverage(const CollisionModel& model, const Equilibrium& conserving)
      : model_(model), conserving_(conserving) {
    if constexpr (Axes > 0) {
      drift_.size = ::sqrt(dot(conserving.drift, conserving.drift));
      const double per_size = drift_.size > 1e-150 ? 1 / drift_.size : 0;
      for (int i = 0; i < Axes; ++i) drift_.unit[i] = conserving.drift[i] * per_size;
      const double largest_shift = model.linear ? 0 : drift_.size * model.largest_momentum;
      if (largest_shift <= model.isotropic_reach) order_ = series_order(largest_shift);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION AngularMoments<Axes> operator()(const EnergyNode<Pack>& node) const {
    if constexpr (Axes == 0) {
      return {};
    } else {
      if (order_ != no_series) {
        const Occupation centre = occupation(node, isotropic_shift(node, conserving_), model_.linear);
        return moments_by_series<Axes>(node, centre, drift_, order_, model_.dimension);
      }
      const auto weights = [&](int d, int) {
        const Direction<double>& at = model_.directions.single(d);
        return AngularWeights{{at.weight, at.weight * at.s[0], at.weight * at.s[1], at.weight * at.s[2]}};
      };
      AngularMoments<Axes> moments[1];
      moments_by_sum(model_, node, conserving_, weights, moments);
      return moments[0];
    }
  }

 private:
  const CollisionModel& model_;
  const Equilibrium& conserving_;
  DriftAxis drift_;
  int order_ = no_series;
};

}  // namespace fermiflux

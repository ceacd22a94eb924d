#pragma once

#include <cmath>
#include <vector>

namespace fermiflux {

struct QuadratureNode {
  double position = 0;
  double weight = 0;
};

/// In ascending order of position.
using Quadrature = std::vector<QuadratureNode>;

/// sqrt(origin + change) - sqrt(origin), without the cancellation.
inline double root_change(double origin, double change) {
  return change == 0 ? 0 : change / (std::sqrt(origin + change) + std::sqrt(origin));
}

Quadrature gauss_legendre(int count, double from, double to);

/// The Gauss rule of a measure that is given as a much finer rule with positive weights.
Quadrature gauss_rule_for(const Quadrature& measure, int count);

}  // namespace fermiflux

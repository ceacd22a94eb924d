#pragma once

#include <vector>

namespace fermiflux {

struct QuadratureNode {
  double position = 0;
  double weight = 0;
};

/// In ascending order of position.
using Quadrature = std::vector<QuadratureNode>;

Quadrature gauss_legendre(int count, double from, double to);

/// The Gauss rule of a measure that is given as a much finer rule with positive weights.
Quadrature gauss_rule_for(const Quadrature& measure, int count);

}  // namespace fermiflux

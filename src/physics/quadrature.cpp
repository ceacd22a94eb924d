#include "fermiflux/physics/quadrature.hpp"

#include <cmath>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/linear_algebra.hpp"

namespace fermiflux {
namespace {

/// Orthonormal polynomials obey coupling[k + 1] p[k + 1] = (x - centre[k]) p[k] - coupling[k] p[k - 1].
struct Recurrence {
  std::vector<double> centre, coupling;
};

/// Stieltjes's procedure.
Recurrence recurrence_of(const Quadrature& measure, int count) {
  Recurrence recurrence;
  std::vector<double> previous(measure.size());
  std::vector<double> current(measure.size(), 1.0);
  for (int degree = 0; degree < count; ++degree) {
    double square = 0;
    double first_moment = 0;
    for (std::size_t i = 0; i < measure.size(); ++i) {
      square += measure[i].weight * current[i] * current[i];
      first_moment += measure[i].weight * current[i] * current[i] * measure[i].position;
    }
    const double centre = recurrence.centre.emplace_back(first_moment / square);
    const double coupling = recurrence.coupling.emplace_back(std::sqrt(square));
    for (std::size_t i = 0; i < measure.size(); ++i) {
      const double normalised = current[i] / coupling;
      current[i] = (measure[i].position - centre) * normalised - coupling * previous[i];
      previous[i] = normalised;
    }
  }
  return recurrence;
}

/// Unlike an eigenvector, this keeps the digits of a tiny weight.
double christoffel_weight(const Recurrence& recurrence, double x) {
  double previous = 0;
  double unscaled = 1;
  double sum = 0;
  for (std::size_t k = 0; k < recurrence.centre.size(); ++k) {
    const double value = unscaled / recurrence.coupling[k];
    sum += value * value;
    unscaled = (x - recurrence.centre[k]) * value - recurrence.coupling[k] * previous;
    previous = value;
  }
  return 1 / sum;
}

}  // namespace

Quadrature gauss_legendre(int count, double from, double to) {
  Quadrature rule(count);
  for (int i = 0; i < (count + 1) / 2; ++i) {
    double x = std::cos(pi * (i + 0.75) / (count + 0.5));
    double derivative = 1;
    for (int iteration = 0; iteration < 6; ++iteration) {
      double previous = 1;
      double value = x;
      for (int degree = 2; degree <= count; ++degree) {
        const double next = ((2 * degree - 1) * x * value - (degree - 1) * previous) / degree;
        previous = value;
        value = next;
      }
      derivative = count * (x * value - previous) / (x * x - 1);
      x -= value / derivative;
    }
    const double weight = (to - from) / ((1 - x * x) * derivative * derivative);
    rule[i] = {from + (to - from) * (1 - x) / 2, weight};
    rule[count - 1 - i] = {from + (to - from) * (1 + x) / 2, weight};
  }
  return rule;
}

Quadrature gauss_rule_for(const Quadrature& measure, int count) {
  const Recurrence recurrence = recurrence_of(measure, count);
  Quadrature rule;
  for (const double root : tridiagonal_eigenvalues(
           recurrence.centre, {recurrence.coupling.begin() + 1, recurrence.coupling.end()}))
    rule.push_back({root, christoffel_weight(recurrence, root)});
  return rule;
}

}  // namespace fermiflux

#include "fermiflux/mesh/fitted_slopes.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/core/linear_algebra.hpp"

namespace fermiflux {
namespace {

void add_square(Matrix3& matrix, double weight, const Vector3& vector) {
  for (int row = 0; row < 3; ++row) matrix[row] = matrix[row] + weight * vector[row] * vector;
}

/// For each step to another cell, what a unit difference there adds to the gradient. Lengths are measured
/// against the cell's own shape, so that stretching the mesh changes nothing.
std::vector<Vector3> gradient_weights(const Mesh& mesh, int cell, const std::vector<Vector3>& steps) {
  Matrix3 shape{};
  for (const FaceSide& side : mesh.sides_of(cell))
    add_square(shape, 1, mesh.faces[side.face].offsets[side.side]);
  const std::vector<EigenPair> axes = eigenpairs(mesh.dimension, shape, {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});

  std::vector<double> closeness;
  Matrix3 spread{};
  for (const Vector3& step : steps) {
    double square = 0;
    for (const EigenPair& axis : axes) square += std::pow(dot(axis.vector, step), 2) / axis.value;
    add_square(spread, closeness.emplace_back(1 / square), step);
  }

  std::vector<Vector3> weights(steps.size());
  const std::vector<EigenPair> spreads = eigenpairs(mesh.dimension, spread, shape);
  for (const auto& [value, vector] : spreads) {
    // Along a direction that the steps hardly span, a fit would only magnify the curvature.
    if (!(value > 0.01 * spreads.back().value)) continue;
    for (std::size_t j = 0; j < steps.size(); ++j)
      weights[j] = weights[j] + closeness[j] * dot(vector, steps[j]) / value * vector;
  }
  return weights;
}

/// The largest term comes first, and those that only rounding has left are dropped.
void tidy(std::vector<StencilTerm>& terms) {
  std::stable_sort(terms.begin(), terms.end(), [](const StencilTerm& a, const StencilTerm& b) {
    return std::abs(a.weight) > std::abs(b.weight);
  });
  while (!terms.empty() && std::abs(terms.back().weight) <= 1e-14 * std::abs(terms.front().weight))
    terms.pop_back();
}

}  // namespace

std::vector<SlopeStencil> fit_slopes(const Mesh& mesh, int cell, const std::vector<int>& others) {
  std::vector<Vector3> steps;
  steps.reserve(others.size());
  for (const int other : others) steps.push_back(mesh.centres[other] - mesh.centres[cell]);
  const std::vector<Vector3> weights = gradient_weights(mesh, cell, steps);

  std::vector<SlopeStencil> stencils(mesh.dimension);
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    // The limiter compares the fit plus and minus the sum of |weight| x what the fit misses. On a box, those
    // are the two one-sided slopes.
    Vector3 lever{};
    for (std::size_t j = 0; j < steps.size(); ++j) lever = lever + std::abs(weights[j][axis]) * steps[j];
    SlopeStencil& stencil = stencils[axis];
    for (std::size_t j = 0; j < steps.size(); ++j) {
      const double weight = weights[j][axis];
      const double missed = std::abs(weight) - dot(lever, weights[j]);
      stencil.central.push_back({others[j], weight});
      stencil.behind.push_back({others[j], weight - missed});
      stencil.ahead.push_back({others[j], weight + missed});
    }
    for (std::vector<StencilTerm>* terms : {&stencil.central, &stencil.behind, &stencil.ahead}) tidy(*terms);
  }
  return stencils;
}

}  // namespace fermiflux

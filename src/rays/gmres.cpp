#include "fermiflux/rays/gmres.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace fermiflux::rays {
namespace {

void add_multiple(std::vector<double>& to, double factor, const std::vector<double>& from) {
  for (std::size_t i = 0; i < to.size(); ++i) to[i] += factor * from[i];
}

double length_of(const std::vector<double>& vector) { return std::sqrt(inner_product(vector, vector)); }

/// Returns the length that it had.
double normalise(std::vector<double>& vector) {
  const double length = length_of(vector);
  const double scale = length > 0 ? 1 / length : 0;
  for (double& value : vector) value *= scale;
  return length;
}

}  // namespace

double inner_product(const std::vector<double>& a, const std::vector<double>& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

void Gmres::Rotation::apply(double& first, double& second) const {
  second = cosine * second - sine * std::exchange(first, cosine * first + sine * second);
}

Gmres::Gmres(Vector residual) : right_{normalise(residual)} { basis_.push_back(std::move(residual)); }

void Gmres::advance(Vector image) {
  Vector column;
  for (const Vector& earlier : basis_)
    add_multiple(image, -column.emplace_back(inner_product(earlier, image)), earlier);
  const double rest = normalise(image);
  basis_.push_back(std::move(image));
  for (std::size_t i = 0; i < rotations_.size(); ++i) rotations_[i].apply(column[i], column[i + 1]);
  const double diagonal = std::hypot(column.back(), rest);
  rotations_.push_back({column.back() / diagonal, rest / diagonal});
  column.back() = diagonal;
  triangle_.push_back(std::move(column));
  right_.push_back(0);
  rotations_.back().apply(right_[right_.size() - 2], right_.back());

  Vector last(triangle_.size());
  last.back() = 1;
  magnification_ = std::max(magnification_, length_of(back_substituted(last)));
}

Gmres::Vector Gmres::back_substituted(Vector right) const {
  right.resize(triangle_.size());
  for (std::size_t k = right.size(); k-- > 0;) {
    right[k] /= triangle_[k][k];
    for (std::size_t i = 0; i < k; ++i) right[i] -= triangle_[k][i] * right[k];
  }
  return right;
}

double Gmres::residual() const { return std::abs(right_.back()); }
double Gmres::correction_size() const { return length_of(back_substituted(right_)); }

Gmres::Vector Gmres::correction() const {
  const Vector weights = back_substituted(right_);
  Vector sum(basis_[0].size());
  for (std::size_t k = 0; k < weights.size(); ++k) add_multiple(sum, weights[k], basis_[k]);
  return sum;
}

}  // namespace fermiflux::rays

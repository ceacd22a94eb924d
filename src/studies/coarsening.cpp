#include "fermiflux/studies/coarsening.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {

double error_from_coarser(const Coarsening& first, const std::optional<Coarsening>& second,
                          bool shows_order) {
  // Each change over the error on the finest grid, if errors go as the spacing to the power `order`.
  const auto first_gain = [&](double order) { return std::pow(first.ratio, order) - 1; };
  const auto second_gain = [&](double order) {
    return std::pow(first.ratio, order) * (std::pow(second->ratio, order) - 1);
  };
  const double plain = std::abs(first.change) / first_gain(shows_order ? 1 : 2);
  if (!second) return plain;
  // A grid that cannot be halved is nearly as coarse as the device allows, and far from converging.
  if (second->ratio < 1.75 && shows_order) return std::max(plain, std::abs(second->change) / 2);

  const double overlap = (second->change * std::conj(first.change)).real();
  if (overlap <= 1e-3 * std::norm(first.change))
    return std::max(plain, std::abs(second->change) / second_gain(2));
  double order = 2;
  while (shows_order && order > 0.5 &&
         overlap < std::norm(first.change) * second_gain(order) / first_gain(order))
    order -= 0.125;
  // A first change that is smaller than any order allows is small by chance.
  return std::max(std::abs(first.change) / first_gain(order), std::abs(second->change) / second_gain(2.5));
}

}  // namespace fermiflux

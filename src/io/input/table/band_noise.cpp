// How uncertain each row of a band is, from its printed digits and from how it zigzags among its neighbours.
#include <algorithm>
#include <cmath>

#include "band_fit.hpp"

namespace fermiflux::input {
namespace {

/// Fourth divided differences, scaled so that independent noise keeps its size. They vanish for a cubic.
std::vector<double> fourth_differences(const Rows& rows) {
  std::vector<double> differences;
  for (std::size_t first = 0; first + 5 <= rows.size(); ++first) {
    double sum = 0;
    double norm = 0;
    for (std::size_t i = first; i < first + 5; ++i) {
      double weight = 1;
      for (std::size_t j = first; j < first + 5; ++j) {
        if (j != i) weight *= (rows[first + 4].x - rows[first].x) / (rows[i].x - rows[j].x);
      }
      sum += weight * (rows[i].y - rows[first].y);
      norm += weight * weight;
    }
    differences.push_back(sum / std::sqrt(norm));
  }
  return differences;
}

/// Noise flips the sign of four in five differences, and a smooth band of few. A quartile ignores a kink.
double scatter_around(const std::vector<double>& differences, std::size_t row) {
  const std::size_t count =
      std::min(differences.size(), std::clamp<std::size_t>(differences.size() / 4, 31, 101));
  const std::size_t first = std::min(row - std::min(row, count / 2 + 2), differences.size() - count);
  std::vector<double> sizes;
  std::size_t flips = 0;
  for (std::size_t i = first; i < first + count; ++i) {
    sizes.push_back(std::abs(differences[i]));
    if (i > first && differences[i] * differences[i - 1] < 0) ++flips;
  }
  if (flips < std::max<std::size_t>(6, count * 2 / 5)) return 0;
  const auto quartile = sizes.begin() + static_cast<long>(count * 3 / 4);
  std::nth_element(sizes.begin(), quartile, sizes.end());
  return *quartile / 1.15;  // Three in four normal deviates are smaller than that.
}

/// Equal steps and a few round values are chosen, and so exact.
bool has_rounded_wave_numbers(const Rows& rows) {
  const double step = (rows.back().x - rows.front().x) / static_cast<double>(rows.size() - 1);
  const auto is_uneven = [&](const TableRow& a, const TableRow& b) {
    return std::abs(b.x - a.x - step) > 1e-9 * step;
  };
  return rows.size() >= 20 && std::adjacent_find(rows.begin(), rows.end(), is_uneven) != rows.end() &&
         rows.back().x_rounding < step / 2;
}

}  // namespace

std::vector<RowNoise> band_noise(const Rows& rows) {
  std::vector<RowNoise> noise(rows.size());
  const std::vector<double> differences = fourth_differences(rows);
  const auto is_exact = [&](double difference) {
    return std::abs(difference) <= 1e-6 * rows.back().y_rounding;
  };
  if (differences.size() < 2 || std::all_of(differences.begin(), differences.end(), is_exact)) return noise;
  const bool is_x_rounded = has_rounded_wave_numbers(rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const TableRow& before = rows[i - std::min<std::size_t>(i, 3)];
    const TableRow& after = rows[std::min(i + 3, rows.size() - 1)];
    const double from_x =
        is_x_rounded ? rows[i].x_rounding * std::abs(after.y - before.y) / (after.x - before.x) : 0;
    const double from_rounding = std::hypot(rows[i].y_rounding, from_x) / std::sqrt(12.0);
    noise[i] = {std::max(from_rounding, scatter_around(differences, i)), (rows[i].y_rounding + from_x) / 2};
  }
  return noise;
}

}  // namespace fermiflux::input

// The samples of a band, and its extrema and saddles.
#include "fermiflux/physics/surfaces/lattice_bands.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {
namespace {

/// The 8 or 26 steps to the points around one.
std::vector<GridIndex> steps_around(int dimension) {
  std::vector<GridIndex> steps;
  for (int code = 1; code < (dimension == 2 ? 9 : 27); ++code) {
    const auto step = [code](int place) { return GridIndex{0, 1, -1}[code / place % 3]; };
    steps.push_back({step(1), step(3), step(9)});
  }
  return steps;
}

GridIndex stepped(const GridIndex& index, const GridIndex& step) {
  return {index[0] + step[0], index[1] + step[1], index[2] + step[2]};
}

/// The samples at which a quantity is least among those around. Of equal ones, the first counts.
template <class Quantity>
std::vector<std::size_t> local_minima(const LatticeBands::Samples& samples, int dimension,
                                      const Quantity& quantity) {
  const std::vector<GridIndex> steps = steps_around(dimension);
  std::vector<std::size_t> minima;
  for (std::size_t place = 0; place < samples.energies.size(); ++place) {
    const std::pair own(quantity(place), place);
    const GridIndex index = samples.index_of(place);
    const auto is_lower = [&](const GridIndex& step) {
      const std::size_t other = samples.place_of(stepped(index, step));
      return std::pair(quantity(other), other) < own;
    };
    if (std::none_of(steps.begin(), steps.end(), is_lower)) minima.push_back(place);
  }
  return minima;
}

struct Descent {
  Vector3 q;
  double value;
  double spread = infinity;  ///< How much higher the points around it were.
};

/// A compass search from a sample, which needs no derivative, and so also finds the tip of a cone.
template <class Function, class Enough>
Descent descend(const LatticeBands::Samples& samples, int dimension, std::size_t place,
                const Function& function, const Enough& is_enough) {
  const Vector3 start = samples.q_of(samples.index_of(place));
  Descent best{start, function(start)};
  double scale = 0.5;
  for (int round = 0; round < 200 && scale > 1e-8; ++round) {
    Descent next = best;
    double highest = best.value;
    for (const GridIndex& step : steps_around(dimension)) {
      const Vector3 q = best.q + scale * samples.q_of(step);
      const double value = function(q);
      highest = std::max(highest, value);
      if (value < next.value) next = {q, value};
    }
    const bool has_moved = next.value < best.value;
    best = {next.q, next.value, highest - next.value};
    if (has_moved) continue;
    if (is_enough(best)) break;
    scale /= 2;
  }
  return best;
}

}  // namespace

LatticeBands::LatticeBands(int axes, const Matrix3& reciprocal, int bands, const GridIndex& points)
    : dimension(axes), zone(reciprocal), dual(dual_basis(reciprocal)), band_count(bands) {
  double mean_length = 1;
  for (int axis = 0; axis < dimension; ++axis) mean_length *= std::pow(norm(zone[axis]), 1.0 / dimension);
  const double usual = dimension == 2 ? 96 : 24;
  for (int axis = 0; axis < dimension; ++axis) {
    const double wanted = std::max(usual * norm(zone[axis]) / mean_length, static_cast<double>(points[axis]));
    // A multiple of 6 meets the points of high symmetry.
    counts_[axis] = 6 * std::lround(std::clamp(wanted, 6.0, 2 * usual) / 6);
  }
}

std::size_t LatticeBands::Samples::place_of(const GridIndex& index) const {
  const auto along = [&](int axis) { return (index[axis] % counts[axis] + counts[axis]) % counts[axis]; };
  return along(0) + counts[0] * (along(1) + counts[1] * along(2));
}

GridIndex LatticeBands::Samples::index_of(std::size_t place) const {
  const auto number = static_cast<std::int64_t>(place);
  return {number % counts[0], number / counts[0] % counts[1], number / (counts[0] * counts[1])};
}

Vector3 LatticeBands::Samples::q_of(const GridIndex& index) const {
  const auto along = [&](int axis) {
    return static_cast<double>(index[axis]) / static_cast<double>(counts[axis]);
  };
  return {along(0), along(1), along(2)};
}

const LatticeBands::Samples& LatticeBands::samples(int band) const {
  if (!samples_.empty()) return samples_[band];
  std::vector<Samples> all(band_count, {counts_, {}, {}, 0});
  const std::size_t size = counts_[0] * counts_[1] * counts_[2];
  for (std::size_t place = 0; place < size; ++place) {
    const std::vector<double> energies = energies_at(all[0].q_of(all[0].index_of(place)));
    for (int b = 0; b < band_count; ++b) all[b].energies.push_back(energies[b]);
  }
  for (Samples& one : all) {
    const auto [lowest, highest] = std::minmax_element(one.energies.begin(), one.energies.end());
    one.range = {*lowest, *highest};
    for (std::size_t place = 0; place < size; ++place) {
      for (const GridIndex& step : {GridIndex{1, 0, 0}, {0, 1, 0}, {0, 0, 1}})
        one.largest_step = std::max(
            one.largest_step, std::abs(one.at(stepped(one.index_of(place), step)) - one.energies[place]));
    }
  }
  samples_ = std::move(all);
  return samples_[band];
}

std::vector<Vector3> LatticeBands::hidden_pockets(int band, double energy) const {
  const Samples& grid = samples(band);
  std::vector<Vector3> found;
  for (const double sign : {1.0, -1.0}) {
    const auto height = [&](std::size_t place) { return sign * (grid.energies[place] - energy); };
    for (const std::size_t place : local_minima(grid, dimension, height)) {
      if (height(place) < 0 || height(place) > grid.largest_step) continue;
      const Descent deepest = descend(
          grid, dimension, place, [&](const Vector3& q) { return sign * (energy_at(band, q) - energy); },
          [](const Descent& now) { return now.spread < std::abs(now.value) / 2; });
      if (deepest.value < 0) found.push_back(deepest.q);
    }
  }
  return found;
}

double LatticeBands::exact_end(int band, double sign) const {
  const auto [entry, is_new] = exact_ends_.try_emplace({band, sign}, infinity);
  if (!is_new) return sign * entry->second;
  const Samples& grid = samples(band);
  const auto height = [&](std::size_t place) { return sign * grid.energies[place]; };
  std::vector<std::size_t> minima = local_minima(grid, dimension, height);
  std::sort(minima.begin(), minima.end(),
            [&](std::size_t a, std::size_t b) { return height(a) < height(b); });
  double& lowest = entry->second;
  for (const std::size_t place : minima) {
    if (height(place) > lowest + grid.largest_step) break;
    const auto is_settled = [&](const Descent& now) {
      return now.spread < std::max(1e-6 * grid.largest_step, now.value - lowest);
    };
    const auto function = [&](const Vector3& q) { return sign * energy_at(band, q); };
    lowest = std::min(lowest, descend(grid, dimension, place, function, is_settled).value);
  }
  return sign * lowest;
}

std::vector<EnergyRange> LatticeBands::ranges(const EnergyRange& around) const {
  std::vector<EnergyRange> all;
  for (int band = 0; band < band_count; ++band) {
    const Samples& grid = samples(band);
    const auto is_near = [&](double end) {
      return end > around.from - grid.largest_step && end < around.to + grid.largest_step;
    };
    all.push_back({is_near(grid.range.from) ? exact_end(band, 1) : grid.range.from,
                   is_near(grid.range.to) ? exact_end(band, -1) : grid.range.to});
  }
  return all;
}

std::vector<double> LatticeBands::van_hove_energies(const EnergyRange& within) const {
  if (dimension == 3) return {};  // There the density of states only has a kink.
  return van_hove_.get({within.from, within.to}, [&] {
    std::vector<double> energies;
    for (int band = 0; band < band_count; ++band) {
      const Samples& grid = samples(band);
      if (grid.range.from > within.to || grid.range.to < within.from) continue;
      const auto steepness = [&](std::size_t place) {
        const auto at = [&](int i, int j) { return grid.at(stepped(grid.index_of(place), {i, j, 0})); };
        return std::hypot(at(1, 0) - at(-1, 0), at(0, 1) - at(0, -1));
      };
      const auto slope = [&](const Vector3& q) {
        return norm(slope_at(band, q).gradient) / static_cast<double>(counts_[0]);
      };
      const double flat = 1e-5 * grid.largest_step;
      for (const std::size_t place : local_minima(grid, dimension, steepness)) {
        if (grid.energies[place] < within.from || grid.energies[place] > within.to) continue;
        const Descent flattest = descend(grid, dimension, place, slope, [&](const Descent& now) {
          return now.value < flat || now.spread < now.value / 2;
        });
        if (flattest.value < flat) energies.push_back(energy_at(band, flattest.q));
      }
    }
    return energies;
  });
}

bool LatticeBands::is_reversible() const {
  for (int band = 0; band < band_count; ++band) {
    const Samples& grid = samples(band);
    for (std::size_t place = 0; place < grid.energies.size(); place += 7) {
      const auto [i, j, k] = grid.index_of(place);
      if (std::abs(grid.at({-i, -j, -k}) - grid.energies[place]) > 0.01 * grid.largest_step) return false;
    }
  }
  return true;
}

}  // namespace fermiflux

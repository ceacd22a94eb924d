#include "fermiflux/physics/direction_grid.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/core/vector3.hpp"
#include "fermiflux/physics/quadrature.hpp"

namespace fermiflux {
namespace {

/// Angles in one quadrant. f jumps where a direction grazes a wall, so each quadrant gets its own Gauss rule.
Quadrature quadrant_rule(int count) {
  Quadrature rule = gauss_legendre(count, 0, pi / 2);
  double mean = 0;
  double square = 0;
  for (auto& [angle, weight] : rule) {
    weight /= pi / 2;
    mean += weight * std::cos(4 * angle);
    square += weight * std::pow(std::cos(4 * angle), 2);
  }
  // A slight reweighting makes cos(4 angle) average to zero, and with it the viscosity isotropic.
  if (count >= 3) {
    for (auto& [angle, weight] : rule)
      weight *= (square - mean * std::cos(4 * angle)) / (square - mean * mean);
  }
  return rule;
}

/// Cosines of the polar angle in one hemisphere.
Quadrature polar_rule(const DirectionOptions& options, bool walls_along_pole) {
  if (options.dimension == 2) return {{0, 1}};
  const int count = options.polar / 2;
  if (!walls_along_pole) return gauss_legendre(count, 0, 1);
  // Flux through such walls is odd in the sine, so the rule is Gaussian in the sine instead.
  Quadrature measure = gauss_legendre(4 * count + 40, 0, pi / 2);
  for (auto& [position, weight] : measure) {
    position = std::sin(position);
    weight *= position;
  }
  Quadrature rule = gauss_rule_for(measure, count);
  for (auto& [position, weight] : rule) position = std::sqrt(1 - position * position);
  return rule;
}

std::vector<Direction<double>> first_octant(const DirectionOptions& options) {
  std::vector<Direction<double>> octant;
  const Quadrature polar = polar_rule(options, options.mesh_dimension == 2);
  const bool pole_along_x = options.dimension == 3 && options.mesh_dimension == 1;
  const bool has_azimuth = !pole_along_x || options.active_axes > 1;
  const Quadrature azimuthal = has_azimuth ? quadrant_rule(options.azimuthal / 4) : Quadrature{{0, 1}};
  for (const auto& [cosine, polar_weight] : polar) {
    const double sine = std::sqrt(1 - cosine * cosine);
    for (const auto& [angle, weight] : azimuthal) {
      Direction<double> direction{{sine * std::cos(angle), sine * std::sin(angle), cosine},
                                  polar_weight * weight};
      if (pole_along_x) std::rotate(direction.s, direction.s + 2, direction.s + 3);
      std::fill(direction.s + options.active_axes, direction.s + 3, 0.0);
      octant.push_back(direction);
    }
  }
  return octant;
}

std::vector<Direction<double>> make_rings(const DirectionOptions& options) {
  // Built from one quadrant, so that mirror images agree to the last bit.
  const int count = options.azimuthal;
  std::vector<std::array<double, 2>> circle(count);
  for (int j = 0; j < count / 4; ++j) {
    const double x = std::cos(2 * pi * (j + 0.5) / count);
    const double y = std::sin(2 * pi * (j + 0.5) / count);
    circle[j] = {x, y};
    circle[count / 2 - 1 - j] = {-x, y};
    circle[count / 2 + j] = {-x, -y};
    circle[count - 1 - j] = {x, -y};
  }

  const std::vector<double> signs = options.active_axes == 3 ? std::vector{1.0, -1.0} : std::vector{0.0};
  std::vector<Direction<double>> directions;
  for (const auto& [cosine, weight] : polar_rule(options, options.mesh_dimension < 3)) {
    const double sine = std::sqrt(1 - cosine * cosine);
    for (const double sign : signs) {
      for (const auto& [x, y] : circle)
        directions.push_back(
            {{sine * x, sine * y, sign * cosine}, weight / count / static_cast<double>(signs.size())});
    }
  }
  return directions;
}

}  // namespace

std::vector<Direction<double>> make_directions(const DirectionOptions& options) {
  if (options.in_rings) return make_rings(options);
  std::vector<Direction<double>> directions = first_octant(options);
  for (int axis = 0; axis < options.active_axes; ++axis) {
    for (Direction<double>& direction : directions) direction.weight /= 2;
    const std::size_t count = directions.size();
    for (std::size_t i = 0; i < count; ++i) {
      Direction<double> mirrored = directions[i];
      mirrored.s[axis] = -mirrored.s[axis];
      directions.push_back(mirrored);
    }
  }
  return directions;
}

long direction_count(const DirectionOptions& options) {
  const long polar = options.dimension == 3 ? options.polar / 2 : 1;
  const long azimuthal = options.dimension == 3 && options.active_axes == 1 ? 1 : options.azimuthal / 4;
  return polar * azimuthal << options.active_axes;
}

double isotropic_reach(const std::vector<Direction<double>>& directions, const DirectionOptions& options) {
  constexpr double rounding = 2e-15;
  double reach = pi;
  for (Vector3 axis : {Vector3{1, 0, 0}, {0.1, 1, 0}, {0.1, 0, 1}, {1, 1, 1}, {1, 0.4, 0.7}}) {
    std::fill(axis.begin() + options.active_axes, axis.end(), 0.0);
    axis = 1 / norm(axis) * axis;
    double exact = 1.0 / options.dimension;
    for (int power = 4; power <= 64; power += 2) {
      exact *= (power - 1.0) / (power - 2 + options.dimension);
      double sum = 0;
      for (const auto& [s, weight] : directions)
        sum += weight * std::pow(dot(axis, {s[0], s[1], s[2]}), power);
      // This moment enters the momentum with the factor (drift / pi)^(power - 2).
      const double error = std::abs(sum - exact);
      if (error > rounding) reach = std::min(reach, pi * std::pow(rounding / error, 1.0 / (power - 2)));
    }
  }
  return reach;
}

}  // namespace fermiflux

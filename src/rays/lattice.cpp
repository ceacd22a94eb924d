#include "fermiflux/rays/lattice.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux::rays {
namespace {

/// The roots of x^(n + 1) = x + 1, from the golden ratio on. No fractions come close to n of their powers.
constexpr std::array golden_ratios{0.0, 1.618033988749895, 1.324717957244746, 1.2207440846057596,
                                   1.1673039782614187, 1.1347241384015194, 1.1127756842787055};

double fraction(double x) { return x - std::floor(x); }

/// Turns two axes in their plane, so that no row of points runs along a wall.
std::vector<Triple> askew(const std::array<Triple, 2>& axes) {
  const double angle = std::atan(1 / golden_ratios[1]);
  return {std::cos(angle) * axes[0] + std::sin(angle) * axes[1], std::cos(angle) * axes[1] - std::sin(angle) * axes[0]};
}

Triple unit_length(Triple a) { return 1 / std::sqrt(inner(a, a)) * a; }

}  // namespace

std::array<Triple, 2> tangents(Triple normal) {
  const Vector3 axis{normal.x, normal.y, normal.z};
  const Vector3 first = cross(std::abs(normal.z) < 0.9 ? Vector3{0, 0, 1} : Vector3{1, 0, 0}, axis);
  return {unit_length(triple(first)), unit_length(triple(cross(axis, first)))};
}

Lattice::Lattice(const Billiard& billiard, int numbers) : billiard_(billiard), numbers_(numbers), first_corners_{0} {
  for (const Shape shape : billiard.mesh.shapes) first_corners_.push_back(first_corners_.back() + corner_count(shape));
}

void Lattice::in_cell(int cell, double density, const Visit& visit) const {
  const int dimension = billiard_.mesh.dimension;
  const Triple pole = dimension == 3 ? unit_length({1, golden_ratios[2], std::pow(golden_ratios[2], 2)}) : Triple{0, 0, 1};
  std::vector<Triple> axes = dimension == 1 ? std::vector<Triple>{{1, 0, 0}} : askew(tangents(pole));
  if (dimension == 3) axes.push_back(pole);
  enumerate(cell, -1, {}, axes, density, 0, visit);
}

void Lattice::on_plane(int cell, int plane, double density, const Visit& visit) {
  const Plane& face = billiard_.planes[plane];
  if (billiard_.mesh.dimension == 1) {
    // The face is a point, so only the directions differ.
    for (int i = 0; i < density; ++i) visit({face.centre, {(i + 0.5) / density, fraction(i * golden_ratios[1])}});
    return;
  }
  const std::array<Triple, 2> along = tangents(face.normal);
  const Triple position = billiard_.cells[cell].centre + face.centre;
  const auto coarsely = [](double x) { return std::lround(1e5 * x); };
  const std::array key{coarsely(face.normal.x), coarsely(face.normal.y), coarsely(face.normal.z), coarsely(inner(face.normal, position))};
  const std::int64_t first_index = std::llround((inner(position, along[0]) - face.area / 2) * density);
  const std::int64_t skip = skips_.try_emplace(key, points_on_planes_ - first_index).first->second;
  enumerate(cell, plane, face.centre, billiard_.mesh.dimension == 2 ? std::vector{along[0]} : askew(along), density, skip,
            [&](const Point& point) { ++points_on_planes_, visit(point); });
}

void Lattice::enumerate(int cell, int plane, Triple origin, const std::vector<Triple>& axes, double density, std::int64_t skip, const Visit& visit) const {
  const BilliardCell& bounds = billiard_.cells[cell];
  const auto count = static_cast<int>(axes.size());
  const double spacing = std::pow(density, -1.0 / count);
  // The lattice is shifted by an irrational part of its spacing, so that no point falls on an edge.
  const auto coordinate = [&](Triple position, int k) { return inner(position, axes[k]) / spacing - 1 / pi; };
  std::array<double, 3> start{};
  std::array<std::int64_t, 3> low{}, high{};
  std::array<std::array<double, 3>, 2> multipliers{};
  for (int k = 0; k < count; ++k) {
    start[k] = coordinate(bounds.centre + origin, k);
    double least = infinity, most = -infinity;
    for (std::size_t corner = first_corners_[cell]; corner < first_corners_[cell + 1]; ++corner) {
      const Vector3& point = billiard_.mesh.points[billiard_.mesh.cell_points[corner]];
      least = std::min(least, coordinate(triple(1 / billiard_.unit * point), k));
      most = std::max(most, coordinate(triple(1 / billiard_.unit * point), k));
    }
    low[k] = static_cast<std::int64_t>(std::ceil(least));
    high[k] = static_cast<std::int64_t>(std::floor(most));
    for (int n = 0; n < numbers_; ++n) multipliers[n][k] = std::pow(golden_ratios[count * numbers_], -(1 + n * count + k));
  }
  const auto visit_if_inside = [&](const std::array<std::int64_t, 3>& index) {
    Point point{origin, {0.5, 0.5}};
    for (int k = 0; k < count; ++k) {
      const auto place = static_cast<double>(index[k]);
      point.at = point.at + (place - start[k]) * spacing * axes[k];
      for (int n = 0; n < numbers_; ++n) point.numbers[n] = fraction(point.numbers[n] + (place + static_cast<double>(k == 0 ? skip : 0)) * multipliers[n][k]);
    }
    for (int p = bounds.first_plane; p < bounds.end_plane; ++p) {
      if (p != plane && inner(billiard_.planes[p].normal, point.at) > billiard_.planes[p].distance) return;
    }
    visit(point);
  };
  for (std::int64_t k = low[2]; k <= high[2]; ++k) {
    for (std::int64_t j = low[1]; j <= high[1]; ++j) {
      for (std::int64_t i = low[0]; i <= high[0]; ++i) visit_if_inside({i, j, k});
    }
  }
}

}  // namespace fermiflux::rays

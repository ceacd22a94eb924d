#include "fermiflux/rays/lattice.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/rays/fan.hpp"

namespace fermiflux::rays {
namespace {

/// The roots of x^2 = x + 1 and x^3 = x + 1. No fractions come close to the first, or to two powers of the
/// second.
constexpr double golden_ratio = 1.618033988749895, plastic_ratio = 1.324717957244746;

double fraction(double x) { return x - std::floor(x); }

/// Turns two axes in their plane, so that no row of points runs along a wall.
std::vector<Triple> askew(const std::array<Triple, 2>& axes) {
  const double angle = std::atan(1 / golden_ratio);
  return {std::cos(angle) * axes[0] + std::sin(angle) * axes[1],
          std::cos(angle) * axes[1] - std::sin(angle) * axes[0]};
}

}  // namespace

Lattice::Lattice(const Billiard& billiard, int numbers)
    : billiard_(billiard),
      multipliers_{numbers == 2 ? 1 / plastic_ratio : numbers / golden_ratio,
                   numbers == 2 ? std::pow(plastic_ratio, -2) : 0},
      first_corners_{0} {
  for (const Shape shape : billiard.mesh.shapes)
    first_corners_.push_back(first_corners_.back() + corner_count(shape));
}

void Lattice::in_cell(int cell, double density, const Visit& visit) {
  const int dimension = billiard_.mesh.dimension;
  const Vector3 slant{1, plastic_ratio, plastic_ratio * plastic_ratio};
  const Triple pole = dimension == 3 ? triple(1 / norm(slant) * slant) : Triple{0, 0, 1};
  std::vector<Triple> axes = dimension == 1 ? std::vector<Triple>{{1, 0, 0}} : askew(tangents(pole));
  if (dimension == 3) axes.push_back(pole);
  enumerate(cell, -1, {}, axes, density, 0, visit);
}

void Lattice::on_plane(int cell, int plane, double density, const Visit& visit) {
  const Plane& face = billiard_.planes[plane];
  if (billiard_.mesh.dimension == 1) {
    // The face is a point, so only the directions differ.
    for (int i = 0; i < density; ++i) visit({face.centre, {(i + 0.5) / density, fraction(i * golden_ratio)}});
    return;
  }
  const std::array<Triple, 2> along = tangents(face.normal);
  if (billiard_.mesh.dimension == 3)
    return enumerate(cell, plane, face.centre, askew(along), density, 0, visit);
  const Triple position = billiard_.cells[cell].centre + face.centre;
  const auto coarsely = [](double x) { return std::lround(1e5 * x); };
  const std::array key{coarsely(face.normal.x), coarsely(face.normal.y),
                       coarsely(inner(face.normal, position))};
  const std::int64_t first_place = std::llround((inner(position, along[0]) - face.area / 2) * density);
  enumerate(cell, plane, face.centre, {along[0]}, density,
            skips_.try_emplace(key, count_ - first_place).first->second, visit);
}

void Lattice::enumerate(int cell, int plane, Triple origin, const std::vector<Triple>& axes, double density,
                        std::int64_t skip, const Visit& visit) {
  const BilliardCell& bounds = billiard_.cells[cell];
  const auto count = static_cast<int>(axes.size());
  const double spacing = std::pow(density, -1.0 / count);
  // The lattice is shifted by an irrational part of its spacing, so that no point falls on an edge.
  const auto coordinate = [&](Triple position, int k) { return inner(position, axes[k]) / spacing - 1 / pi; };
  std::array<double, 3> start{};
  std::array<std::int64_t, 3> low{}, high{};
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
  }
  const auto visit_if_inside = [&](const std::array<std::int64_t, 3>& index) {
    Triple at = origin;
    for (int k = 0; k < count; ++k) at = at + (static_cast<double>(index[k]) - start[k]) * spacing * axes[k];
    for (int p = bounds.first_plane; p < bounds.end_plane; ++p) {
      if (p != plane && inner(billiard_.planes[p].normal, at) > billiard_.planes[p].distance) return;
    }
    const auto n = static_cast<double>(count == 1 ? index[0] + skip : count_);
    ++count_;
    visit({at, {fraction(0.5 + n * multipliers_[0]), fraction(0.5 + n * multipliers_[1])}});
  };
  for (std::int64_t k = low[2]; k <= high[2]; ++k) {
    for (std::int64_t j = low[1]; j <= high[1]; ++j) {
      for (std::int64_t i = low[0]; i <= high[0]; ++i) visit_if_inside({i, j, k});
    }
  }
}

}  // namespace fermiflux::rays

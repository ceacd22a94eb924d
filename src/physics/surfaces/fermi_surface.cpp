#include "fermiflux/physics/surfaces/fermi_surface.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "fermiflux/core/memo.hpp"

namespace fermiflux {
namespace {

Sheet unit_circle() {
  constexpr int segments = 768;
  Sheet sheet;
  sheet.dimension = 2;
  for (int i = 0; i < segments; ++i) {
    const Vector3 point{std::cos(2 * pi * i / segments), std::sin(2 * pi * i / segments), 0};
    sheet.vertices.push_back({point, point});
    sheet.facets.push_back({{i, (i + 1) % segments, 0}});
  }
  return sheet;
}

/// An octahedron with its faces cut up, and blown out.
Sheet unit_sphere() {
  constexpr int cuts = 48;
  Sheet sheet;
  std::map<std::array<int, 3>, int> known;
  for (int octant = 0; octant < 8; ++octant) {
    const std::array signs{octant % 2 == 0 ? 1 : -1, octant / 2 % 2 == 0 ? 1 : -1, octant / 4 == 0 ? 1 : -1};
    const auto vertex = [&](int i, int j) {
      const std::array index{signs[0] * i, signs[1] * j, signs[2] * (cuts - i - j)};
      const auto [entry, is_new] = known.try_emplace(index, static_cast<int>(known.size()));
      Vector3 point{};
      // The sines make the facets nearly equal.
      for (int axis = 0; axis < 3; ++axis) point[axis] = std::sin(pi / 2 * index[axis] / cuts);
      if (is_new) sheet.vertices.push_back({1 / norm(point) * point, 1 / norm(point) * point});
      return entry->second;
    };
    const auto add = [&](int a, int b, int c) {
      sheet.facets.push_back(
          {signs[0] * signs[1] * signs[2] > 0 ? std::array{a, b, c} : std::array{b, a, c}});
    };
    for (int i = 0; i < cuts; ++i) {
      for (int j = 0; i + j < cuts; ++j) {
        const int right = vertex(i + 1, j), up = vertex(i, j + 1);
        add(vertex(i, j), right, up);
        if (i + j + 1 < cuts) add(right, vertex(i + 1, j + 1), up);
      }
    }
  }
  return sheet;
}

SharedSurface make_ellipsoid(int dimension, const Vector3& mass_ratios, bool holds_holes) {
  Sheet sheet = dimension == 2 ? unit_circle() : unit_sphere();
  // The facets lie inside the sphere, and this gives them its conductivity.
  const double swelling = 1 / finish_sheet(sheet).rms_speed();
  for (auto& [wave_vector, velocity] : sheet.vertices) {
    for (int axis = 0; axis < dimension; ++axis) {
      wave_vector[axis] *= swelling * std::sqrt(mass_ratios[axis]);
      velocity[axis] *= (holds_holes ? -swelling : swelling) / std::sqrt(mass_ratios[axis]);
    }
  }
  if (holds_holes) {
    for (Facet& facet : sheet.facets) std::swap(facet.corners[0], facet.corners[1]);
  }
  return std::make_shared<FermiSurface>(FermiSurface{{finish_sheet(std::move(sheet))}});
}

}  // namespace

double FermiSurface::measure() const {
  double sum = 0;
  for (const Sheet& sheet : sheets) sum += sheet.measure;
  return sum;
}

double FermiSurface::mean_speed() const {
  double sum = 0;
  for (const Sheet& sheet : sheets) sum += sheet.measure * sheet.mean_speed;
  return sum / measure();
}

Matrix3 FermiSurface::momentum_square() const {
  Matrix3 mean{};
  for (const Sheet& sheet : sheets) {
    for (int row = 0; row < 3; ++row)
      mean[row] = mean[row] + sheet.measure / measure() * sheet.momentum_square[row];
  }
  return mean;
}

bool FermiSurface::is_open() const {
  return std::any_of(sheets.begin(), sheets.end(), [](const Sheet& sheet) { return sheet.is_open; });
}

Matrix3 crystal_to_device(const Material& material) {
  if (const std::optional<CrystalAxes>& axes = material.axes) {
    const Vector3 x = 1 / norm(axes->x) * axes->x;
    const Vector3 z = 1 / norm(cross(x, axes->y)) * cross(x, axes->y);
    return {x, cross(z, x), z};
  }
  const double cosine = std::cos(material.rotation.value_or(0)),
               sine = std::sin(material.rotation.value_or(0));
  return {{{cosine, -sine, 0}, {sine, cosine, 0}, {0, 0, 1}}};
}

SharedSurface in_device(const SharedSurface& surface, const Material& material) {
  const Matrix3 rotation = crystal_to_device(material);
  if (rotation == identity3) return surface;
  thread_local Memo<std::pair<SharedSurface, Matrix3>, SharedSurface> recent(32);
  return recent.get({surface, rotation}, [&] {
    auto copy = std::make_shared<FermiSurface>(*surface);
    for (Sheet& sheet : copy->sheets) sheet = turned(std::move(sheet), rotation);
    return copy;
  });
}

SharedSurface ellipsoid_of(const Band& band, int dimension) {
  const Vector3 ratios = band.masses ? 1 / band.effective_mass * *band.masses : Vector3{1, 1, 1};
  const bool holds_holes = band.carrier == Carrier::hole;
  thread_local Memo<std::tuple<int, Vector3, bool>, SharedSurface> recent(16);
  return recent.get({dimension, ratios, holds_holes},
                    [&] { return make_ellipsoid(dimension, ratios, holds_holes); });
}

}  // namespace fermiflux

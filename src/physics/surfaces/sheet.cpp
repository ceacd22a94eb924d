#include "fermiflux/physics/surfaces/sheet.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <unordered_map>

#include "fermiflux/core/checksum.hpp"
#include "fermiflux/core/constants.hpp"

namespace fermiflux {
namespace {

BlochState middle_of(const Sheet& sheet, const Facet& facet) {
  BlochState mean;
  for (int i = 0; i < sheet.dimension; ++i) {
    const BlochState& corner = sheet.vertices[facet.corners[i]];
    mean = {mean.wave_vector + 1.0 / sheet.dimension * corner.wave_vector,
            mean.velocity + 1.0 / sheet.dimension * corner.velocity};
  }
  return mean;
}

Vector3 vector_area(const Sheet& sheet, const Facet& facet) {
  const auto side = [&](int corner) {
    return sheet.vertices[facet.corners[corner]].wave_vector - sheet.vertices[facet.corners[0]].wave_vector;
  };
  return sheet.dimension == 2 ? cross(side(1), {0, 0, 1}) : 0.5 * cross(side(1), side(2));
}

void link_facets(Sheet& sheet, const std::vector<int>& identity) {
  const int d = sheet.dimension;
  // In 2D an edge is a point, which is the end of one segment and the start of the next.
  const auto edge_key = [&](const Facet& facet, int corner, bool as_neighbour_has_it) {
    const auto id = [&](int step) -> std::int64_t {
      const int vertex = facet.corners[(corner + step) % d];
      return identity.empty() ? vertex : identity[vertex];
    };
    if (d == 2) return 2 * id(1) + (as_neighbour_has_it ? 1 - corner : corner);
    return as_neighbour_has_it ? id(2) << 32 | id(1) : id(1) << 32 | id(2);
  };
  std::unordered_map<std::int64_t, int> edges(sheet.facets.size() * d);
  for (int f = 0; f < static_cast<int>(sheet.facets.size()); ++f) {
    for (int corner = 0; corner < d; ++corner)
      edges[edge_key(sheet.facets[f], corner, false)] = f * d + corner;
  }
  for (Facet& facet : sheet.facets) {
    for (int corner = 0; corner < d; ++corner) {
      const auto other = edges.find(edge_key(facet, corner, true));
      if (other == edges.end()) throw std::logic_error("a Fermi surface has a hole in it");
      facet.neighbours[corner] = other->second / d;
      facet.far_corners[corner] = other->second % d;
    }
  }
}

void order_along_loops(Sheet& sheet) {
  std::vector<Facet> ordered;
  std::vector<bool> is_taken(sheet.facets.size());
  for (std::size_t first = 0; first < sheet.facets.size(); ++first) {
    for (std::size_t f = first; !is_taken[f]; f = sheet.facets[f].neighbours[0]) {
      is_taken[f] = true;
      ordered.push_back(sheet.facets[f]);
    }
  }
  sheet.facets = std::move(ordered);
}

Bounds with_point(Bounds bounds, const Vector3& point) {
  for (int axis = 0; axis < 3; ++axis) {
    bounds.low[axis] = std::min(bounds.low[axis], point[axis]);
    bounds.high[axis] = std::max(bounds.high[axis], point[axis]);
  }
  return bounds;
}

constexpr Bounds no_bounds{{infinity, infinity, infinity}, {-infinity, -infinity, -infinity}};

struct PlacedFacet {
  Vector3 middle;
  int index;
};

void order_by_halving(PlacedFacet* first, PlacedFacet* last) {
  if (last - first < 2) return;
  Bounds box = no_bounds;
  for (const PlacedFacet* facet = first; facet != last; ++facet) box = with_point(box, facet->middle);
  const Vector3 size = box.high - box.low;
  const auto axis = std::max_element(size.begin(), size.end()) - size.begin();
  PlacedFacet* half = first + (last - first) / 2;
  std::nth_element(first, half, last, [axis](const PlacedFacet& a, const PlacedFacet& b) {
    return a.middle[axis] < b.middle[axis];
  });
  order_by_halving(first, half);
  order_by_halving(half, last);
}

void order_in_space(Sheet& sheet) {
  std::vector<PlacedFacet> placed;
  for (const Facet& facet : sheet.facets)
    placed.push_back({middle_of(sheet, facet).wave_vector, static_cast<int>(placed.size())});
  order_by_halving(placed.data(), placed.data() + placed.size());
  const std::vector<Facet> unordered = sheet.facets;
  for (std::size_t f = 0; f < placed.size(); ++f) sheet.facets[f] = unordered[placed[f].index];
}

Bounds bound_facets(Sheet& sheet, std::size_t entry, int begin, int end) {
  Bounds box = no_bounds;
  if (end - begin > facets_per_leaf) {
    const int half = begin + (end - begin) / 2;
    const Bounds second = bound_facets(sheet, 2 * entry + 2, half, end);
    box = with_point(with_point(bound_facets(sheet, 2 * entry + 1, begin, half), second.low), second.high);
  } else {
    for (int f = begin; f < end; ++f) {
      for (int i = 0; i < sheet.dimension; ++i)
        box = with_point(box, sheet.vertices[sheet.facets[f].corners[i]].wave_vector);
    }
  }
  sheet.bounds.resize(std::max(sheet.bounds.size(), entry + 1));
  return sheet.bounds[entry] = box;
}

/// The mean of a x a, for a quantity that is linear on each facet.
template <class Quantity>
Matrix3 mean_square(const Sheet& sheet, const Quantity& quantity) {
  Matrix3 square{};
  for (const Facet& facet : sheet.facets) {
    const double weight = facet.measure / sheet.measure / (sheet.dimension * (sheet.dimension + 1));
    Vector3 sum{};
    for (int i = 0; i < sheet.dimension; ++i) {
      const Vector3 value = quantity(sheet.vertices[facet.corners[i]]);
      add_product(square, weight, value, value);
      sum = sum + value;
    }
    add_product(square, weight, sum, sum);
  }
  return square;
}

void weigh_facets(Sheet& sheet) {
  sheet.measure = sheet.mean_speed = 0;
  for (Facet& facet : sheet.facets) {
    // At a saddle point the velocities of the corners may cancel.
    double least_speed = 0;
    for (int i = 0; i < sheet.dimension; ++i)
      least_speed += norm(sheet.vertices[facet.corners[i]].velocity) / (2 * sheet.dimension);
    const double speed = std::max(norm(middle_of(sheet, facet).velocity), least_speed);
    const Vector3 area = vector_area(sheet, facet);
    facet.measure = speed > 0 ? norm(area) / speed : 0;
    facet.velocity = facet.measure > 0 ? 1 / facet.measure * area : Vector3{};
    sheet.measure += facet.measure;
    sheet.mean_speed += norm(area);
  }
  sheet.mean_speed /= sheet.measure;
}

void centre_pocket(Sheet& sheet) {
  for (const Facet& facet : sheet.facets)
    sheet.centre = sheet.centre + facet.measure / sheet.measure * middle_of(sheet, facet).wave_vector;
  for (BlochState& vertex : sheet.vertices) vertex.wave_vector = vertex.wave_vector - sheet.centre;
  double volume = 0;
  for (const Facet& facet : sheet.facets)
    volume += dot(middle_of(sheet, facet).wave_vector, vector_area(sheet, facet)) / sheet.dimension;
  sheet.holds_holes = volume < 0;
  sheet.volume = std::abs(volume);
}

/// All that depends on the axes.
void describe_sheet(Sheet& sheet) {
  sheet.velocity_square = mean_square(sheet, [](const BlochState& state) { return state.velocity; });
  sheet.mass = (sheet.holds_holes ? -1 : 1) * sheet.dimension * sheet.volume /
               (sheet.measure * trace(sheet.velocity_square));
  sheet.momentum_square = mean_square(sheet, [&](const BlochState& state) { return sheet.momentum(state); });
  bound_facets(sheet, 0, 0, static_cast<int>(sheet.facets.size()));
  Checksum sum;
  for (const auto& [wave_vector, velocity] : sheet.vertices) {
    for (int axis = 0; axis < 3; ++axis) sum.add(wave_vector[axis]), sum.add(velocity[axis]);
  }
  sheet.fingerprint = sum.value();
}

}  // namespace

Sheet finish_sheet(Sheet sheet, const std::vector<int>& identity) {
  if (sheet.dimension == 2) {
    link_facets(sheet, identity);
    order_along_loops(sheet);
  } else {
    order_in_space(sheet);
  }
  link_facets(sheet, identity);
  weigh_facets(sheet);
  if (!sheet.is_open) centre_pocket(sheet);
  describe_sheet(sheet);
  return sheet;
}

Sheet turned(Sheet sheet, const Matrix3& rotation) {
  for (BlochState& vertex : sheet.vertices)
    vertex = {rotation * vertex.wave_vector, rotation * vertex.velocity};
  for (Facet& facet : sheet.facets) facet.velocity = rotation * facet.velocity;
  for (Vector3& vector : sheet.zone) vector = rotation * vector;
  sheet.centre = rotation * sheet.centre;
  describe_sheet(sheet);
  return sheet;
}

Vector3 nearest_copy(const Sheet& sheet, const Vector3& wave_vector, const Vector3& point) {
  Vector3 cells = dual_basis(sheet.zone) * (wave_vector - point);
  for (int axis = 0; axis < 3; ++axis) cells[axis] = axis < sheet.dimension ? std::round(cells[axis]) : 0;
  const Vector3 near = wave_vector - point - cells * sheet.zone;
  Vector3 nearest = near;
  for (int shift = 0; shift < (sheet.dimension == 2 ? 9 : 27); ++shift) {
    const auto step = [shift](int place) { return std::array{0.0, 1.0, -1.0}[shift / place % 3]; };
    const Vector3 copy = near + Vector3{step(1), step(3), step(9)} * sheet.zone;
    if (dot(copy, copy) < dot(nearest, nearest)) nearest = copy;
  }
  return nearest + point;
}

}  // namespace fermiflux

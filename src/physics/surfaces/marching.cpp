#include "fermiflux/physics/surfaces/marching.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {
namespace {

// A corner of a cell has a bit for each axis, and an edge is 8 x its axis plus its lower corner.
using CornerValues = std::array<double, 8>;
using EdgeLinks = std::array<int, 24>;

GridIndex corner_index(GridIndex cell, int corner) {
  for (int axis = 0; axis < 3; ++axis) cell[axis] += corner >> axis & 1;
  return cell;
}

/// Links the edges between which the contour crosses a face, with the occupied side on its left. The corners
/// come anticlockwise.
void link_across_face(const std::array<int, 4>& corners, const CornerValues& values, EdgeLinks& next) {
  const auto value = [&](int i) { return values[corners[i % 4]]; };
  const auto edge = [&](int i) {
    const int a = corners[i % 4], b = corners[(i + 1) % 4];
    return 8 * ((a ^ b) / 2) + (a & b);
  };
  for (int i = 0; i < 4; ++i) {
    if (!(value(i) < 0) || value(i + 1) < 0) continue;
    // With four crossings, the saddle of the bilinear interpolant says which corners are joined.
    const int turn = value(i) * value(i + 2) > value(i + 1) * value(i + 3) ? 1 : 3;
    int j = i + turn;
    while (value(j) < 0 || !(value(j + 1) < 0)) j += turn;
    next[edge(i)] = edge(j);
  }
}

EdgeLinks link_edges(int dimension, const CornerValues& values) {
  EdgeLinks next;
  next.fill(-1);
  if (dimension == 2) link_across_face({0, 1, 3, 2}, values, next);
  for (int axis = 0; dimension == 3 && axis < 3; ++axis) {
    const int a = 1 << (axis + 1) % 3, b = 1 << (axis + 2) % 3, far = 1 << axis;
    link_across_face({0, b, a + b, a}, values, next);
    link_across_face({far, far + a, far + a + b, far + b}, values, next);
  }
  return next;
}

/// By Gauss's theorem along the first axis. The side q_0 = 1 of the zone closes the surface, and the same
/// theorem gives its occupied part from the edges that lie in it.
double filling_under(int dimension, const Matrix3& q) {
  const auto ends_on = [&](int corner, int axes) {
    return q[corner][0] == 1 && (axes == 1 || q[corner][1] == 1);
  };
  if (dimension == 2)
    return (q[0][0] + q[1][0]) / 2 * (q[1][1] - q[0][1]) + (ends_on(0, 1) ? q[0][1] : 0) -
           (ends_on(1, 1) ? q[1][1] : 0);
  double filling = (q[0][0] + q[1][0] + q[2][0]) / 6 * cross(q[1] - q[0], q[2] - q[0])[0];
  if (!ends_on(0, 1) || !ends_on(1, 1)) return filling;  // The third corner is a polygon's centre.
  filling -= (q[0][1] + q[1][1]) / 2 * (q[1][2] - q[0][2]);
  return filling + (ends_on(1, 2) ? q[1][2] : 0) - (ends_on(0, 2) ? q[0][2] : 0);
}

}  // namespace

MarchingCubes::MarchingCubes(const LatticeBands& bands, int band, double energy, std::int64_t refinement)
    : bands_(&bands),
      band_(band),
      energy_(energy),
      refinement_(refinement),
      counts_(bands.samples(band).counts) {
  for (int axis = 0; axis < bands.dimension; ++axis) counts_[axis] *= refinement;
}

GridIndex MarchingCubes::wrapped(GridIndex index) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (index[axis] < 0 || index[axis] >= counts_[axis])
      index[axis] = (index[axis] % counts_[axis] + counts_[axis]) % counts_[axis];
  }
  return index;
}

std::int64_t MarchingCubes::key_of(const GridIndex& index) const {
  const auto [i, j, k] = wrapped(index);
  return i + counts_[0] * (j + counts_[1] * k);
}

Vector3 MarchingCubes::q_of(const Edge& edge, double share) const {
  Vector3 q{};
  for (int axis = 0; axis < 3; ++axis)
    q[axis] = (static_cast<double>(edge.from[axis]) + (axis == edge.axis ? share : 0)) /
              static_cast<double>(counts_[axis]);
  return q;
}

GridIndex MarchingCubes::index_near(const Vector3& q, double rounding) const {
  GridIndex index{};
  for (int axis = 0; axis < bands_->dimension; ++axis)
    index[axis] = std::llround(std::floor(q[axis] * static_cast<double>(counts_[axis]) + rounding));
  return index;
}

double MarchingCubes::excess(const GridIndex& index) {
  if (refinement_ == 1) return bands_->samples(band_).at(index) - energy_;
  const auto [entry, is_new] = excesses_.try_emplace(key_of(index));
  if (is_new) entry->second = bands_->energy_at(band_, q_of({wrapped(index), 0}, 0)) - energy_;
  return entry->second;
}

int MarchingCubes::vertex_on(const Edge& edge) {
  const auto [entry, is_new] = vertex_ids_.try_emplace(3 * key_of(edge.from) + edge.axis, vertices_.size());
  if (!is_new) {
    is_open_ = is_open_ || vertices_[entry->second].edge.from != edge.from;
    return entry->second;
  }
  // Newton's method, which bisects whenever it would leave the bracket.
  const double first = excess(edge.from);
  double share = first / (first - excess(corner_index(edge.from, 1 << edge.axis)));
  double low = 0, high = 1;
  BandSlope slope;
  for (double step = 1; std::abs(step) > 1e-3 && high - low > 1e-3;) {
    slope = bands_->slope_at(band_, q_of(edge, share));
    ((slope.energy < energy_) == (first < 0) ? low : high) = share;
    step = (energy_ - slope.energy) / slope.gradient[edge.axis] * static_cast<double>(counts_[edge.axis]);
    const bool strays =
        !(share + step >= low && share + step <= high) || std::abs(step) > (high - low) / 2 + 1e-3;
    if (strays) step = (low + high) / 2 - share;
    share += step;
  }
  vertices_.push_back({edge, std::clamp(share, 1e-6, 1 - 1e-6), bands_->velocity_of(slope)});
  return entry->second;
}

void MarchingCubes::add_polygon(const GridIndex& cell, int first_edge) {
  CornerValues values{};
  for (int corner = 0; corner < 1 << bands_->dimension; ++corner)
    values[corner] = excess(corner_index(cell, corner));
  const EdgeLinks next = link_edges(bands_->dimension, values);
  // A segment is taken from its start alone.
  if (next[first_edge] < 0) return;
  Polygon polygon{cell, {}};
  int least = static_cast<int>(vertices_.size());
  for (int edge = first_edge; edge >= 0 && (edge != first_edge || polygon.corners.empty());
       edge = next[edge]) {
    const GridIndex from = corner_index(cell, edge % 8);
    polygon.corners.push_back({vertex_on({from, edge / 8}), from});
    least = std::min(least, polygon.corners.back().vertex);
  }
  if (bands_->dimension == 2) least = polygon.corners.front().vertex;
  const auto [first, last] = cut_cells_.equal_range(key_of(cell));
  if (std::any_of(first, last, [least](const auto& known) { return known.second == least; })) return;
  cut_cells_.emplace(key_of(cell), least);
  // The contours go anticlockwise round the cell's occupied faces, and so clockwise round the surface.
  if (bands_->dimension == 3) std::reverse(polygon.corners.begin(), polygon.corners.end());
  polygons_.push_back(std::move(polygon));
}

bool MarchingCubes::follow(const Line& line, std::size_t most) {
  GridIndex from = index_near(line.start);
  const bool starts_occupied = excess(from) < 0;
  for (std::int64_t left = line.cells * refinement_;
       (excess(corner_index(from, 1 << line.axis)) < 0) == starts_occupied; ++from[line.axis]) {
    if (--left == 0) return false;
  }
  vertex_on({from, line.axis});
  for (std::size_t next = 0; next < vertices_.size() && polygons_.size() <= most; ++next) {
    const Edge edge = vertices_[next].edge;
    for (int corner = 0; corner < 1 << bands_->dimension; ++corner) {
      if ((corner >> edge.axis & 1) != 0) continue;
      GridIndex cell = edge.from;
      for (int axis = 0; axis < 3; ++axis) cell[axis] -= corner >> axis & 1;
      add_polygon(cell, 8 * edge.axis + corner);
    }
  }
  excesses_ = {};
  return polygons_.size() <= most;
}

bool MarchingCubes::cuts(const Line& line) const {
  GridIndex from = index_near(line.start);
  for (std::int64_t left = line.cells * refinement_; left > 0; --left, ++from[line.axis]) {
    if (vertex_ids_.count(3 * key_of(from) + line.axis) > 0) return true;
  }
  return false;
}

bool MarchingCubes::covers(const MarchingCubes& other) const {
  constexpr std::size_t samples = 100;
  std::size_t covered = 0;
  for (std::size_t n = 0; n < samples; ++n) {
    const Vertex& vertex = other.vertices_[n * other.vertices_.size() / samples];
    const auto [first, last] =
        cut_cells_.equal_range(key_of(index_near(other.q_of(vertex.edge, vertex.share), 1e-9)));
    const auto is_alike = [&](const auto& polygon) {
      const Vector3& velocity = vertices_[polygon.second].velocity;
      return dot(velocity, vertex.velocity) > 0.7 * norm(velocity) * norm(vertex.velocity);
    };
    covered += std::any_of(first, last, is_alike) ? 1 : 0;
  }
  return covered > 55;
}

double MarchingCubes::roughness() const {
  double changes = 0, squares = 0;
  for (const auto& [cell, corners] : polygons_) {
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Vector3& velocity = vertices_[corners[i].vertex].velocity;
      const Vector3 change = vertices_[corners[(i + 1) % corners.size()].vertex].velocity - velocity;
      changes += dot(change, change);
      squares += dot(velocity, velocity);
    }
  }
  return changes / squares;
}

BlochState MarchingCubes::centre_of(const std::vector<BlochState>& corners) const {
  const double share = 1.0 / static_cast<double>(corners.size());
  Vector3 centre{}, normal{};
  for (const BlochState& corner : corners) centre = centre + share * corner.wave_vector;
  // The corners' normals tell how far the surface bulges.
  double bulge = 0, size = 0;
  for (const auto& [wave_vector, velocity] : corners) {
    const Vector3 unit = 1 / (norm(velocity) + 1e-300) * velocity;
    normal = normal + share * unit;
    bulge += share / 2 * dot(wave_vector - centre, unit);
    size += share * norm(wave_vector - centre);
  }
  centre = centre + bulge * normal;
  const BandSlope slope = bands_->slope_at(band_, bands_->dual * centre);
  const Vector3 velocity = bands_->velocity_of(slope);
  const Vector3 step = (energy_ - slope.energy) / (si::hbar * dot(velocity, velocity)) * velocity;
  return {norm(step) < size / 2 ? centre + step : centre, velocity};
}

void MarchingCubes::add_to(Outline& outline) const {
  const int dimension = bands_->dimension;
  Sheet& sheet = outline.sheet;
  const auto first_identity = static_cast<int>(sheet.vertices.size());  // Above all earlier ones.
  const auto add_vertex = [&](const BlochState& state, int identity) {
    sheet.vertices.push_back(state);
    outline.identity.push_back(first_identity + identity);
    return static_cast<int>(sheet.vertices.size()) - 1;
  };
  const auto add_facet = [&](std::array<int, 3> corners, const Matrix3& places) {
    if (determinant(bands_->zone) < 0) std::swap(corners[0], corners[1]);
    sheet.facets.push_back({corners});
    outline.filling += filling_under(dimension, places);
  };
  // An open sheet is cut up to fit the cell, and has a vertex on its sides once for each.
  std::vector<int> copies(8 * vertices_.size(), -1);
  auto next_identity = static_cast<int>(vertices_.size());
  for (const Polygon& polygon : polygons_) {
    const GridIndex home = is_open_ ? wrapped(polygon.cell) : polygon.cell;
    std::vector<int> ids;
    std::vector<Vector3> places;
    std::vector<BlochState> states;
    for (auto [id, from] : polygon.corners) {
      int sides = 0;
      for (int axis = 0; axis < 3; ++axis) {
        from[axis] += home[axis] - polygon.cell[axis];
        sides += is_open_ && from[axis] == counts_[axis] ? 1 << axis : 0;
      }
      const Vertex& vertex = vertices_[id];
      states.push_back({places.emplace_back(q_of({from, vertex.edge.axis}, vertex.share)) * bands_->zone,
                        vertex.velocity});
      int& copy = copies[8 * static_cast<std::size_t>(id) + sides];
      ids.push_back(copy = copy < 0 ? add_vertex(states.back(), id) : copy);
    }
    if (dimension == 2) {
      add_facet({ids[0], ids[1], 0}, {places[0], places[1], {}});
      continue;
    }
    const BlochState centre = centre_of(states);
    const int middle = add_vertex(centre, next_identity++);
    for (std::size_t i = 0; i < ids.size(); ++i) {
      const std::size_t j = (i + 1) % ids.size();
      add_facet({ids[i], ids[j], middle}, {places[i], places[j], bands_->dual * centre.wave_vector});
    }
  }
}

}  // namespace fermiflux

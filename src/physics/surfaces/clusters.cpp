#include <algorithm>
#include <cmath>
#include <utility>

#include "fermiflux/physics/surfaces/sheet_motion.hpp"
#include "fermiflux/physics/surfaces/sheet_nodes.hpp"

namespace fermiflux {
namespace {

/// The velocity and the wave vector, over the sheet's speed and radius.
constexpr int feature_count = 6;
using Features = std::array<double, feature_count>;

/// A facet, or a part of one. The features are linear on it.
struct Piece {
  std::array<Features, 3> corners;
  double measure;
};
using Pieces = std::vector<Piece>;

Pieces pieces_of(const Sheet& sheet) {
  Pieces pieces;
  const double speed = sheet.rms_speed(), radius = sheet.radius();
  for (const Facet& facet : sheet.facets) {
    Piece& piece = pieces.emplace_back(Piece{{}, facet.measure});
    for (int i = 0; i < sheet.dimension; ++i) {
      const auto& [wave_vector, velocity] = sheet.vertices[facet.corners[i]];
      for (int axis = 0; axis < 3; ++axis) {
        piece.corners[i][axis] = std::abs(velocity[axis]) > 1e-10 * speed ? velocity[axis] / speed : 0;
        piece.corners[i][3 + axis] = wave_vector[axis] / radius;
      }
    }
  }
  return pieces;
}

/// Cuts along the level of one feature, so that the result changes smoothly with the sheet.
void cut_piece(Piece piece, int corners, int feature, double level, std::array<Pieces, 2>& sides) {
  const auto by_feature = [&](const Features& a, const Features& b) { return a[feature] < b[feature]; };
  const auto [low, high] =
      std::minmax_element(piece.corners.begin(), piece.corners.begin() + corners, by_feature);
  const double below = level - (*low)[feature], above = (*high)[feature] - level;
  if (below == 0 && above == 0) {
    piece.measure /= 2;
    for (Pieces& side : sides) side.push_back(piece);
    return;
  }
  if (below <= 0 || above <= 0) return sides[above > 0 ? 1 : 0].push_back(piece);
  const double share = below / (below + above);
  Features between{};
  for (int f = 0; f < feature_count; ++f) between[f] = (*low)[f] + share * ((*high)[f] - (*low)[f]);
  between[feature] = level;
  for (const bool keeps_low : {true, false}) {
    Piece part = piece;
    part.corners[(keeps_low ? high : low) - piece.corners.begin()] = between;
    part.measure *= keeps_low ? share : 1 - share;
    cut_piece(part, corners, feature, level, sides);
  }
}

std::array<Pieces, 2> cut_pieces(const Pieces& pieces, int corners, int feature, double level) {
  std::array<Pieces, 2> sides;
  for (const Piece& piece : pieces) cut_piece(piece, corners, feature, level, sides);
  return sides;
}

struct Cluster {
  Pieces pieces;
  double place, width;  ///< Its interval in the order of the nodes.
  double measure = 0;
  Features mean{};
  std::array<Features, feature_count> covariance{};
  Features sharpness{};  ///< One over the change of each feature on which f varies.
  double error = 0;

  [[nodiscard]] double spread(int feature) const {
    return covariance[feature][feature] * sharpness[feature] * sharpness[feature];
  }

  [[nodiscard]] int widest_feature() const {
    int widest = 0;
    // The margin keeps rounding from deciding between equals.
    for (int f = 1; f < feature_count; ++f) widest = spread(f) > 1.01 * spread(widest) ? f : widest;
    return widest;
  }
};

void find_moments(int corners, Cluster& cluster) {
  std::array<Features, feature_count> squares{};
  for (const Piece& piece : cluster.pieces) {
    Features sum{};
    const auto add_square = [&](const Features& a) {
      for (int f = 0; f < feature_count; ++f) {
        for (int g = 0; g < feature_count; ++g) squares[f][g] += piece.measure * a[f] * a[g];
      }
    };
    for (int i = 0; i < corners; ++i) {
      add_square(piece.corners[i]);
      for (int f = 0; f < feature_count; ++f) sum[f] += piece.corners[i][f];
    }
    add_square(sum);
    cluster.measure += piece.measure;
    for (int f = 0; f < feature_count; ++f) cluster.mean[f] += piece.measure * sum[f];
  }
  for (double& mean : cluster.mean) mean /= corners * cluster.measure;
  for (int f = 0; f < feature_count; ++f) {
    for (int g = 0; g < feature_count; ++g)
      cluster.covariance[f][g] =
          squares[f][g] / (corners * (corners + 1) * cluster.measure) - cluster.mean[f] * cluster.mean[g];
  }
}

/// Between walls, f changes with the velocity across them on the scale of that velocity itself.
void judge(int dimension, const ClusterOptions& options, Cluster& cluster) {
  double across = 0;
  for (int axis = 0; axis < 3; ++axis)
    across += options.is_obstructed[axis] ? std::pow(cluster.mean[axis], 2) : 0;
  const double crowding = 1 / std::min(1.0, 1.5 * (std::sqrt(across) + options.grazing));
  for (int axis = 0; axis < 3; ++axis) {
    // Along an axis that the mesh lacks, results are nearly quadratic in the velocity.
    cluster.sharpness[axis] = options.is_obstructed[axis]                  ? crowding
                              : axis < options.mesh_axes || dimension == 2 ? 1
                                                                           : 0.5;
    cluster.sharpness[3 + axis] = options.resolves_wave_vector ? 1 : 0;
  }
  double spread = 0;
  for (int f = 0; f < feature_count; ++f) spread += cluster.spread(f);
  cluster.error = cluster.measure * crowding * spread * spread;
}

/// The corners of a segment or a tetrahedron along the columns of a pivoted Cholesky factor of the
/// covariance. In the first of these directions, that is Gauss's rule of two points.
std::vector<Features> principal_points(int dimension, Cluster cluster) {
  std::vector<Features> points(dimension == 2 ? 2 : 4, cluster.mean);
  for (std::size_t column = 0; column + 1 < points.size(); ++column) {
    const int pivot = cluster.widest_feature();
    if (cluster.covariance[pivot][pivot] < 1e-13) break;
    Features step = cluster.covariance[pivot];
    for (double& part : step) part /= std::sqrt(cluster.covariance[pivot][pivot]);
    for (int f = 0; f < feature_count; ++f) {
      for (int g = 0; g < feature_count; ++g) cluster.covariance[f][g] -= step[f] * step[g];
      for (std::size_t p = 0; p < points.size(); ++p)
        points[p][f] += p == 0 || p == column + 1 + (dimension == 2 ? 1 : 0) ? step[f] : -step[f];
    }
  }
  return points;
}

Vector3 flipped(Vector3 vector, int axes) {
  for (int axis = 0; axis < 3; ++axis) vector[axis] *= (axes >> axis & 1) != 0 ? -1 : 1;
  return vector;
}

/// Cuts the pieces down to a part whose images make up the sheet. Returns the sets of axes that each image
/// reverses, as bits.
std::vector<int> cut_to_wedge(const Sheet& sheet, Pieces& pieces) {
  std::vector<int> images{0};
  int halved = 0;
  for (int axis = 0; axis < sheet.dimension; ++axis) {
    for (int axes = 1; axes < 1 << sheet.dimension; ++axes) {
      if ((axes >> axis & 1) == 0 || (axes & halved) != 0) continue;
      if (!has_symmetry(sheet,
                        {flipped({1, 0, 0}, axes), flipped({0, 1, 0}, axes), flipped({0, 0, 1}, axes)}))
        continue;
      pieces = cut_pieces(pieces, sheet.dimension, axis, 0)[1];
      halved |= 1 << axis;
      for (std::size_t i = 0, count = images.size(); i < count; ++i) images.push_back(images[i] ^ axes);
    }
  }
  return images;
}

std::vector<Cluster> grow_clusters(Pieces pieces, int dimension, std::size_t count,
                                   const ClusterOptions& options) {
  std::vector<Cluster> clusters;
  const auto add = [&](Pieces part, double place, double width) {
    Cluster cluster{std::move(part), place, width};
    find_moments(dimension, cluster);
    if (!(cluster.measure > 0)) return;
    judge(dimension, options, cluster);
    clusters.push_back(std::move(cluster));
  };
  const auto halve = [&](const Cluster& whole, int feature, double level) {
    std::array<Pieces, 2> sides = cut_pieces(whole.pieces, dimension, feature, level);
    add(std::move(sides[0]), whole.place, whole.width / 2);
    add(std::move(sides[1]), whole.place + whole.width / 2, whole.width / 2);
  };
  add(std::move(pieces), 0, 1);
  for (int axis = 0; axis < options.mesh_axes; ++axis) {
    for (const Cluster& whole : std::exchange(clusters, {})) halve(whole, axis, 0);
  }
  const auto by_error = [](const Cluster& a, const Cluster& b) { return a.error < b.error; };
  while (clusters.size() < count) {
    std::iter_swap(std::max_element(clusters.begin(), clusters.end(), by_error), clusters.end() - 1);
    const int feature = clusters.back().widest_feature();
    if (clusters.back().covariance[feature][feature] < 1e-12) break;  // All are flat.
    const Cluster whole = std::move(clusters.back());
    clusters.pop_back();
    halve(whole, feature, whole.mean[feature]);
  }
  std::sort(clusters.begin(), clusters.end(),
            [](const Cluster& a, const Cluster& b) { return a.place < b.place; });
  return clusters;
}

/// The lower triangle L with L L^T = square. An axis along which nothing moves gets 1.
Matrix3 cholesky_factor(const Matrix3& square) {
  Matrix3 factor{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < i; ++j) factor[i][j] = (square[i][j] - dot(factor[i], factor[j])) / factor[j][j];
    const double rest = square[i][i] - dot(factor[i], factor[i]);
    factor[i][i] = std::sqrt(std::max(rest, 1e-9 * trace(square)));
  }
  return factor;
}

}  // namespace

void match_moments(const Sheet& sheet, const Matrix3& velocity_square, std::vector<SheetNode>& nodes) {
  double measure = 0;
  for (const SheetNode& node : nodes) measure += node.measure;
  BlochState mean;
  for (const auto& [state, weight, rate] : nodes)
    mean = {mean.wave_vector + weight / measure * state.wave_vector,
            mean.velocity + weight / measure * state.velocity};
  Matrix3 square{};
  for (auto& [state, weight, rate] : nodes) {
    state = {sheet.is_open ? state.wave_vector : state.wave_vector - mean.wave_vector,
             state.velocity - mean.velocity};
    add_product(square, weight / measure, state.velocity, state.velocity);
    weight *= sheet.measure / measure;
  }
  const Matrix3 whitening = dual_basis(cholesky_factor(square)), wanted = cholesky_factor(velocity_square);
  for (SheetNode& node : nodes) node.state.velocity = wanted * (node.state.velocity * whitening);
}

SheetNodes cluster_nodes(const Sheet& sheet, const ClusterOptions& options) {
  Pieces pieces = pieces_of(sheet);
  const std::vector<int> images = cut_to_wedge(sheet, pieces);
  const std::size_t points = sheet.dimension == 2 ? 2 : 4;
  const std::size_t count = (options.count - 1) / (points * images.size()) + 1;
  std::vector<SheetNode> wedge;
  for (Cluster& cluster : grow_clusters(std::move(pieces), sheet.dimension, count, options)) {
    cluster.pieces = {};
    for (const Features& f : principal_points(sheet.dimension, cluster)) {
      wedge.push_back(
          {{sheet.radius() * Vector3{f[3], f[4], f[5]}, sheet.rms_speed() * Vector3{f[0], f[1], f[2]}},
           cluster.measure / static_cast<double>(points)});
    }
  }
  SheetNodes all;
  Matrix3 square = sheet.velocity_square;
  for (const int axes : images) {
    for (const SheetNode& node : wedge)
      all.nodes.push_back(
          {{flipped(node.state.wave_vector, axes), flipped(node.state.velocity, axes)}, node.measure});
    for (int k = 0; k < 9; ++k) square[k / 3][k % 3] *= (axes >> k / 3 & 1) == (axes >> k % 3 & 1) ? 1 : 0;
  }
  match_moments(sheet, square, all.nodes);
  return all;
}

}  // namespace fermiflux

// A Fermi contour that is given as points.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/physics/surfaces/band_file.hpp"
#include "fermiflux/physics/surfaces/sheet_motion.hpp"

namespace fermiflux {
namespace {

constexpr double degree = pi / 180;

/// The points as a closed chain of chords. Chord i leads from point i to the next.
class Chain {
 public:
  explicit Chain(std::vector<ContourPoint> points) : points_(std::move(points)) {}

  [[nodiscard]] int size() const { return static_cast<int>(points_.size()); }
  [[nodiscard]] const ContourPoint& point(int i) const { return points_[(i + size()) % size()]; }
  [[nodiscard]] Vector3 chord(int i) const { return point(i + 1).wave_vector - point(i).wave_vector; }
  [[nodiscard]] double length(int i) const { return norm(chord(i)); }

  /// Anticlockwise, at a point.
  [[nodiscard]] double turn(int i) const {
    return std::atan2(cross(chord(i - 1), chord(i))[2], dot(chord(i - 1), chord(i)));
  }

  [[nodiscard]] bool is_corner(int i) const {
    const double beside = std::max(std::abs(turn((i + size() - 1) % size())), std::abs(turn(i + 1)));
    return std::abs(turn(i)) > std::clamp(5 * beside, 10 * degree, 44 * degree);
  }

  /// At a point, the part of the turn that falls to the chord after it, or before it.
  [[nodiscard]] double share_of_turn(int i, bool after) const {
    if (is_corner(i)) return 0;
    return turn(i) * length(after ? i : i - 1) / (length(i - 1) + length(i));
  }

  /// Against the length, from the parabola through three points.
  [[nodiscard]] double speed_slope(int i, int of_chord) const {
    const auto rise = [&](int j) { return (point(j + 1).speed - point(j).speed) / length(j); };
    if (is_corner(i)) return rise(of_chord);
    return (rise(i - 1) * length(i) + rise(i) * length(i - 1)) / (length(i - 1) + length(i));
  }

  /// On the cubic that has the tangents of both ends of a chord. The velocity points to the right.
  [[nodiscard]] BlochState state(int i, double t) const {
    const double first = -share_of_turn(i, true), last = share_of_turn(i + 1, false);
    const Vector3 along = chord(i), left = cross({0, 0, 1}, along);
    const double height = t * (1 - t) * (std::tan(first) * (1 - t) - std::tan(last) * t);
    const double slope = std::tan(first) * (1 - t) * (1 - 3 * t) + std::tan(last) * t * (3 * t - 2);
    const double from = point(i).speed, rise = point(i + 1).speed - from;
    const double bulge =
        (speed_slope(i, i) * length(i) - rise) * (1 - t) - (speed_slope(i + 1, i) * length(i) - rise) * t;
    const double speed = std::max(from + t * rise + t * (1 - t) * bulge, std::min(from, from + rise) / 2);
    const Vector3 normal = slope * along - left;
    return {point(i).wave_vector + t * along + height * left, speed / norm(normal) * normal};
  }

 private:
  std::vector<ContourPoint> points_;
};

void require_simple_loop(const Chain& chain) {
  const auto straddles = [&](int i, int j) {
    const auto side = [&](int k) {
      return cross(chain.chord(i), chain.point(k).wave_vector - chain.point(i).wave_vector)[2];
    };
    const double least = 1e-9 * chain.length(i) * chain.length(j);
    return side(j) * side(j + 1) < -least * least;
  };
  std::vector<double> lengths;
  for (int i = 0; i < chain.size(); ++i) {
    lengths.push_back(chain.length(i));
    for (int j = 0; j + 1 < i; ++j) {
      if (!straddles(i, j) || !straddles(j, i)) continue;
      throw InputError(
          "", fmt::format("the contour crosses itself after its points {} and {}; list the points of one "
                          "pocket in their order round it",
                          j + 1, i + 1));
    }
  }
  if (lengths.back() > 4 * *std::max_element(lengths.begin(), lengths.end() - 1))
    throw InputError("",
                     "the contour's last point is far from its first, so it is cut short or open; give all "
                     "of a closed one");
}

class ContourFile final : public BandFile {
 public:
  ContourFile(const Chain& chain, Carrier carrier) {
    constexpr double finest_turn = 0.01, fewest_segments = 400;
    double perimeter = 0;
    for (int i = 0; i < chain.size(); ++i) {
      perimeter += chain.length(i);
      if (!chain.is_corner(i)) mean_turn_ += std::pow(chain.turn(i), 2) / chain.size();
    }
    mean_turn_ = std::sqrt(mean_turn_);
    Sheet sheet;
    sheet.dimension = 2;
    std::vector<int> identity;
    int next = 0;
    for (int i = 0; i < chain.size(); ++i) {
      const double turn =
          std::abs(chain.share_of_turn(i, true)) + std::abs(chain.share_of_turn(i + 1, false));
      const auto parts =
          static_cast<int>(1 + std::max(turn / finest_turn, fewest_segments * chain.length(i) / perimeter));
      for (int part = 0; part <= parts; ++part) {
        const auto vertex = static_cast<int>(sheet.vertices.size());
        if (part < parts) sheet.facets.push_back({{vertex, vertex + 1, 0}});
        sheet.vertices.push_back(chain.state(i, 1.0 * part / parts));
        identity.push_back(part < parts ? next++ : next);
      }
    }
    identity.back() = 0;
    if (carrier == Carrier::hole) {
      for (BlochState& vertex : sheet.vertices) vertex.velocity = -1 * vertex.velocity;
      for (Facet& facet : sheet.facets) std::swap(facet.corners[0], facet.corners[1]);
    }
    sheet = finish_sheet(std::move(sheet), identity);
    const bool is_reversible = has_symmetry(sheet, {{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}});
    const double filled = sheet.holds_holes ? -sheet.volume : sheet.volume;
    surface_ = std::make_shared<FermiSurface>(FermiSurface{{std::move(sheet)}, is_reversible, filled});
  }

  [[nodiscard]] SharedSurface surface_at(double /*energy*/, double /*guide*/) const override {
    return surface_;
  }

  [[nodiscard]] std::vector<EnergyRange> ranges(const EnergyRange& /*around*/) const override {
    return {{-infinity, infinity}};
  }

  /// A normal from three points errs by about the square of the turn between them.
  [[nodiscard]] double coarseness(const FermiSurface& /*surface*/) const override {
    return mean_turn_ * mean_turn_ / 2;
  }

 private:
  SharedSurface surface_;
  double mean_turn_ = 0;
};

}  // namespace

std::shared_ptr<BandFile> make_contour(std::vector<ContourPoint> points, Carrier carrier) {
  double size = 0;
  for (const ContourPoint& point : points)
    size = std::max(size, norm(point.wave_vector - points[0].wave_vector));
  const auto coincide = [&](const ContourPoint& a, const ContourPoint& b) {
    return norm(a.wave_vector - b.wave_vector) <= 1e-6 * size;
  };
  points.erase(std::unique(points.begin(), points.end(), coincide), points.end());
  if (points.size() > 1 && coincide(points.front(), points.back())) points.pop_back();
  if (points.size() < 4) throw InputError("", "a contour needs at least four different points");
  const Chain given(points);
  require_simple_loop(given);
  double turning = 0;
  for (int i = 0; i < given.size(); ++i) turning += given.turn(i);
  if (std::abs(std::abs(turning) - 2 * pi) > 1e-6)
    throw InputError("", "the points do not go once round a pocket; list them in their order along it");
  if (turning < 0) std::reverse(points.begin(), points.end());
  return std::make_shared<ContourFile>(Chain(std::move(points)), carrier);
}

}  // namespace fermiflux

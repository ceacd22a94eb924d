// Nodes along the orbits of a magnetic field, which are the slices of a sheet at constant k_z.
#include <algorithm>
#include <cmath>
#include <set>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/physics/quadrature.hpp"
#include "fermiflux/physics/surfaces/sheet_motion.hpp"
#include "fermiflux/physics/surfaces/sheet_nodes.hpp"

namespace fermiflux {
namespace {

[[noreturn]] void refuse_orbits(const std::string& cause) {
  throw InputError(
      "drive.magnetic_field",
      cause +
          ", so the DUGKS has no nodes for them. Turn material.axes until z lies along a short vector "
          "of the lattice, or set solver.method = \"rays\"");
}

/// The k_z after which the slices of an open sheet repeat.
double period_along_field(const Sheet& sheet) {
  constexpr int largest_index = 6;
  const Vector3 heights{sheet.zone[0][2], sheet.zone[1][2], sheet.zone[2][2]};
  const double highest = std::max({std::abs(heights[0]), std::abs(heights[1]), std::abs(heights[2])});
  for (int index = 1; index <= largest_index; ++index) {
    const auto is_multiple = [&](double height) {
      return std::abs(std::remainder(height / highest * index, 1)) < 1e-3;
    };
    if (std::all_of(heights.begin(), heights.end(), is_multiple)) return highest / index;
  }
  refuse_orbits("the Fermi surface is open, and its orbits about this direction of the crystal never repeat");
}

Quadrature slices_of(const Sheet& sheet, int count) {
  if (sheet.dimension == 2) return {{0, 1}};
  const double low = sheet.bounds[0].low[2], high = sheet.bounds[0].high[2];
  if (!sheet.is_open) return gauss_legendre(count, low, high);
  // The orbits change their shape suddenly at each neck, which Gauss's rule would not foresee.
  const double period = period_along_field(sheet);
  const double step = period / (2 * std::ceil(std::max(1.0, count * period / (2 * sheet.radius()))));
  Quadrature slices;
  for (auto i = std::lround(low / step) - 1; (static_cast<double>(i) - 0.5) * step < high; ++i)
    slices.push_back({(static_cast<double>(i) + 0.5) * step, step});
  return slices;
}

/// Where a facet meets a slice.
std::optional<SheetPoint> point_at_height(const Sheet& sheet, int facet, double height) {
  if (sheet.dimension == 2) return SheetPoint{facet, {1, 0, 0}};
  const auto above = [&](int i) {
    return sheet.vertices[sheet.facets[facet].corners[i % 3]].wave_vector[2] - height;
  };
  for (int i = 0; i < 3; ++i) {
    // The orbit comes in through the edge that falls.
    if (above(i) <= 0 || above(i + 1) > 0) continue;
    SheetPoint point{facet, {}};
    point.shares[i] = above(i + 1) / (above(i + 1) - above(i));
    point.shares[(i + 1) % 3] = 1 - point.shares[i];
    return point;
  }
  return {};
}

/// The way of an orbit across one facet.
struct Leg {
  BlochState from, to;
  double duration;
};

class Loop {
 public:
  /// `flight` is the exact integral of the velocity.
  Loop(std::vector<Leg> legs, const Vector3& flight) : legs_(std::move(legs)), flight_(flight) {
    // Starting where v_x changes its sign puts the nodes evenly on either side of a wall.
    const auto turns = [](const Leg& leg) { return leg.from.velocity[0] > 0 && leg.to.velocity[0] <= 0; };
    const auto first = std::find_if(legs_.begin(), legs_.end(), turns);
    if (first != legs_.end()) {
      first_share_ = first->from.velocity[0] / (first->from.velocity[0] - first->to.velocity[0]);
      std::rotate(legs_.begin(), first, legs_.end());
    }
    double speeds = 0;
    for (const auto& [from, to, duration] : legs_) {
      marks_.push_back({marks_.back().time + duration, marks_.back().turn + norm(to.velocity - from.velocity),
                        marks_.back().flight + duration / 2 * (from.velocity + to.velocity)});
      speeds += duration * norm(from.velocity);
    }
    turning_ = marks_.back().turn * period() / speeds;
  }

  [[nodiscard]] double period() const { return marks_.back().time; }
  /// The length of the velocity's own path, over the speed.
  [[nodiscard]] double turning() const { return turning_; }

  /// The nodes are evenly spaced in a mix of the time and the velocity's path. Each has the time and the
  /// flight of a sixth-order derivative along the ring, with which the rotation keeps the Hall current exact.
  void add_nodes(int count, double width, std::vector<SheetNode>& nodes) const {
    const double start = progress_at(0) + first_share_ * (progress_at(1) - progress_at(0));
    const auto at = [&](double node) { return sample(start + (node + 0.5) / count); };
    std::vector<Sample> samples;
    for (int i = -3; i < count + 3; ++i) samples.push_back(at(i));
    for (int i = 0; i < count; ++i) {
      double time = 0;
      Vector3 flight{};
      for (const auto& [reach, weight] : {std::pair{1, 45.0 / 60}, {2, -9.0 / 60}, {3, 1.0 / 60}}) {
        time += weight * (samples[i + 3 + reach].time - samples[i + 3 - reach].time);
        flight = flight + weight * (samples[i + 3 + reach].flight - samples[i + 3 - reach].flight);
      }
      // Beside a saddle, too few nodes may not make a smooth ring.
      time = std::max(time, (at(i + 0.5).time - at(i - 0.5).time) / 2);
      nodes.push_back({{samples[i + 3].wave_vector, 1 / time * flight}, width * time, 1 / time});
    }
  }

 private:
  struct Mark {
    double time = 0, turn = 0;
    Vector3 flight{};
  };
  struct Sample {
    double time;
    Vector3 flight, wave_vector;
  };

  [[nodiscard]] double progress_of(const Mark& mark) const {
    const double share = turning_ / (2 * turning_ + 1e-3);
    return (1 - share) * mark.time / period() + share * mark.turn / (marks_.back().turn + 1e-300);
  }
  [[nodiscard]] double progress_at(std::size_t mark) const { return progress_of(marks_[mark]); }

  [[nodiscard]] Sample sample(double progress) const {
    const double rounds = std::floor(progress);
    const auto is_before = [&](const Mark& mark) { return progress_of(mark) <= progress - rounds; };
    const std::size_t i =
        std::partition_point(marks_.begin() + 1, marks_.end() - 1, is_before) - marks_.begin() - 1;
    const auto& [from, to, duration] = legs_[i];
    const double t =
        std::min(1.0, (progress - rounds - progress_at(i)) / (progress_at(i + 1) - progress_at(i) + 1e-300));
    const double time = marks_[i].time + t * duration;
    const Vector3 flight =
        marks_[i].flight + t * duration * (from.velocity + t / 2 * (to.velocity - from.velocity));
    return {time + rounds * period(),
            flight + time / period() * (flight_ - marks_.back().flight) + rounds * flight_,
            from.wave_vector + t * (to.wave_vector - from.wave_vector)};
  }

  std::vector<Leg> legs_;
  Vector3 flight_;
  std::vector<Mark> marks_{Mark{}};
  double first_share_ = 0;
  double turning_ = 0;
};

/// Each facet and slice belongs to one loop.
class LoopFinder {
 public:
  LoopFinder(const Sheet& sheet, const Quadrature& slices) : sheet_(sheet), slices_(slices) {}

  std::optional<Loop> through(int facet, std::size_t slice) {
    std::optional<SheetPoint> point = point_at_height(sheet_, facet, slices_[slice].position);
    std::vector<Leg> legs;
    Vector3 flight{};
    while (point && visited_.emplace(point->facet, slice_of(*point)).second) {
      const OrbitStep step(sheet_, *point, 1);
      if (step.duration() == infinity) break;
      const Leg& leg =
          legs.emplace_back(Leg{state_at(sheet_, *point), state_at(sheet_, step.end()), step.duration()});
      Vector3 velocity = sheet_.facets[point->facet].velocity;
      velocity[2] = (leg.from.velocity[2] + leg.to.velocity[2]) / 2;
      flight = flight + leg.duration * velocity;
      point = step.next();
    }
    if (legs.size() < 3) return {};
    return Loop(std::move(legs), flight);
  }

 private:
  [[nodiscard]] std::size_t slice_of(const SheetPoint& point) const {
    const double height = state_at(sheet_, point).wave_vector[2];
    const auto is_nearer = [&](const QuadratureNode& a, const QuadratureNode& b) {
      return std::abs(a.position - height) < std::abs(b.position - height);
    };
    return std::min_element(slices_.begin(), slices_.end(), is_nearer) - slices_.begin();
  }

  const Sheet& sheet_;
  const Quadrature& slices_;
  std::set<std::pair<int, std::size_t>> visited_;
};

}  // namespace

SheetNodes ring_nodes(const Sheet& sheet, const RingOptions& options) {
  const Quadrature slices = slices_of(sheet, options.slices);
  LoopFinder finder(sheet, slices);
  SheetNodes rings;
  double measure = 0;
  for (std::size_t slice = 0; slice < slices.size(); ++slice) {
    for (int facet = 0; facet < static_cast<int>(sheet.facets.size()); ++facet) {
      const std::optional<Loop> loop = finder.through(facet, slice);
      if (!loop) continue;
      // A ring fills whole vectors on every back end.
      const double turns = std::clamp(std::round(2 * loop->turning() / (2 * pi) - 0.3) / 2, 1.0, 8.0);
      const int length =
          rings.ring_lengths.emplace_back(8 * static_cast<int>(std::ceil(turns * options.length / 8)));
      loop->add_nodes(length, slices[slice].weight, rings.nodes);
      if (options.sense < 0) std::reverse(rings.nodes.end() - length, rings.nodes.end());
      measure += slices[slice].weight * loop->period();
    }
  }
  if (measure < sheet.measure / 2)
    refuse_orbits("most of the Fermi surface faces along the field, and has no orbits");
  match_moments(sheet, sheet.velocity_square, rings.nodes);
  return rings;
}

}  // namespace fermiflux

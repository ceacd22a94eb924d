// Eq. (16) for a mirror whose images fall between the directions. A mirror keeps the flux and the components
// of s along the wall, so outgoing and incoming directions are matched by their cumulative flux in that
// order.
#include "fermiflux/scheme/slanted_mirror.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace fermiflux {
namespace {

/// A direction, or the part of it that lies in one patch.
struct Beam {
  int direction;
  double flux;
};
using Beams = std::vector<Beam>;

double total_flux(const Beams& beams) {
  return std::accumulate(beams.begin(), beams.end(), 0.0,
                         [](double sum, const Beam& beam) { return sum + beam.flux; });
}

void sort_along(Beams& beams, const NodeValues& position) {
  std::stable_sort(beams.begin(), beams.end(), [&](const Beam& a, const Beam& b) {
    return position[a.direction] < position[b.direction];
  });
}

/// Calls visit(from, to, flux) for each stretch that two lists of the same total flux share.
template <class Visit>
void match_cumulative_flux(const Beams& sources, const Beams& sinks, const Visit& visit) {
  auto source = sources.begin();
  double left = source->flux;
  for (const Beam& sink : sinks) {
    double wanted = sink.flux;
    while (wanted > left && source + 1 != sources.end()) {
      if (left > 0) visit(source->direction, sink.direction, left);
      wanted -= left;
      left = (++source)->flux;
    }
    visit(source->direction, sink.direction, wanted);
    left -= wanted;
  }
}

double mean(const Beams& beams, const std::function<double(int)>& value_of) {
  double sum = 0;
  for (const Beam& beam : beams) sum += beam.flux * value_of(beam.direction);
  return sum / total_flux(beams);
}

double variance(const Beams& beams, const NodeValues& position) {
  const double middle = mean(beams, [&](int d) { return position[d]; });
  return mean(beams, [&](int d) { return std::pow(position[d] - middle, 2); });
}

/// The lower and the upper half of the flux.
std::array<Beams, 2> halves(Beams beams, const NodeValues& position) {
  sort_along(beams, position);
  const double half = total_flux(beams) / 2;
  std::array<Beams, 2> cut;
  match_cumulative_flux(beams, {{0, half}, {1, half}}, [&](int direction, int side, double flux) {
    cut[side].push_back({direction, flux});
  });
  return cut;
}

class MirrorBuilder {
 public:
  MirrorBuilder(const std::vector<MomentumNode>& directions, const Vector3& normal,
                const std::vector<bool>& outgoing)
      : outgoing_(outgoing), terms_(directions.size()) {
    const Vector3 level = std::abs(normal[2]) < 0.9 ? cross({0, 0, 1}, normal) : cross({1, 0, 0}, normal);
    const Vector3 first = 1 / norm(level) * level;
    for (const MomentumNode& direction : directions) {
      const Vector3& s = direction.velocity;
      const double cosine = std::abs(dot(s, normal));
      flux_.push_back(cosine > grazing_cosine ? direction.states * cosine : 0);
      along_[0].push_back(dot(s, first));
      along_[1].push_back(dot(s, cross(normal, first)));
    }
  }

  /// A wall along the pole keeps each direction in its ring.
  void match_rings(int ring_length) {
    for (int first = 0; first < size(); first += ring_length)
      match(beams(true, first, first + ring_length), beams(false, first, first + ring_length), along_[0]);
  }

  /// Otherwise the two are halved again and again, each time across their longer extent.
  void match_patches() {
    std::vector<std::array<Beams, 2>> patches{{beams(true, 0, size()), beams(false, 0, size())}};
    for (int count = 1; 2 * count < size(); count *= 2) {
      std::vector<std::array<Beams, 2>> halved;
      for (const auto& [sources, sinks] : patches) {
        const NodeValues& position = along_[longer_axis(sources, sinks)];
        const std::array<Beams, 2> from = halves(sources, position);
        const std::array<Beams, 2> to = halves(sinks, position);
        halved.insert(halved.end(), {{from[0], to[0]}, {from[1], to[1]}});
      }
      patches = std::move(halved);
    }
    for (const auto& [sources, sinks] : patches) match(sources, sinks, along_[longer_axis(sources, sinks)]);
  }

  /// With M the matching and P the projection on the components, the mirror is (1 - P) M (1 - P) + P.
  void add_to(FaceRule& rule, double share) {
    for (int d = 0; d < size(); ++d) {
      double received = 0;
      for (const MirrorTerm& term : terms_[d]) received += term.weight;
      for (MirrorTerm& term : terms_[d]) {
        term.weight /= received;
        rule.mirror[d].push_back({term.from, share * term.weight});
      }
    }
    const std::vector<NodeValues> basis = orthonormal_components();
    for (const NodeValues& component : basis) {
      ScatteringMode missed{NodeValues(size()), NodeValues(size())};
      ScatteringMode restored = missed;
      NodeValues pulled_back(size());
      for (int d = 0; d < size(); ++d) {
        for (const MirrorTerm& term : terms_[d]) {
          missed.shape[d] -= share * term.weight * component[term.from];
          pulled_back[term.from] += flux_[d] * term.weight * component[d] / flux_[term.from];
        }
      }
      for (const NodeValues& other : basis) subtract_share(other, pulled_back);
      for (int d = 0; d < size(); ++d) {
        if (outgoing_[d]) {
          missed.test[d] = flux_[d] * component[d];
          restored.test[d] = flux_[d] * (component[d] - pulled_back[d]);
        } else {
          restored.shape[d] = share * component[d];
        }
      }
      rule.modes.insert(rule.modes.end(), {missed, restored});
    }
  }

 private:
  [[nodiscard]] int size() const { return static_cast<int>(flux_.size()); }

  [[nodiscard]] Beams beams(bool outgoing, int begin, int end) const {
    Beams found;
    for (int d = begin; d < end; ++d) {
      if (outgoing_[d] == outgoing && flux_[d] > 0) found.push_back({d, flux_[d]});
    }
    return found;
  }

  [[nodiscard]] int longer_axis(const Beams& sources, const Beams& sinks) const {
    return variance(sources, along_[0]) + variance(sinks, along_[0]) >=
                   variance(sources, along_[1]) + variance(sinks, along_[1])
               ? 0
               : 1;
  }

  void match(Beams sources, Beams sinks, const NodeValues& position) {
    sort_along(sources, position);
    sort_along(sinks, position);
    match_cumulative_flux(sources, sinks, [&](int from, int to, double flux) {
      terms_[to].push_back({from, flux});
    });
  }

  /// Over the outgoing flux. For the components, the incoming flux gives the same, as -s is a direction too.
  [[nodiscard]] double overlap(const NodeValues& a, const NodeValues& b) const {
    double sum = 0;
    for (int d = 0; d < size(); ++d) sum += outgoing_[d] ? flux_[d] * a[d] * b[d] : 0;
    return sum;
  }

  void subtract_share(const NodeValues& unit, NodeValues& values) const {
    const double share = overlap(unit, values);
    for (int d = 0; d < size(); ++d) values[d] -= share * unit[d];
  }

  [[nodiscard]] std::vector<NodeValues> orthonormal_components() const {
    std::vector<NodeValues> basis;
    for (NodeValues component : along_) {
      for (const NodeValues& earlier : basis) subtract_share(earlier, component);
      const double length = std::sqrt(overlap(component, component));
      if (length < 1e-6) continue;  // Folded away.
      for (double& value : component) value /= length;
      basis.push_back(component);
    }
    return basis;
  }

  const std::vector<bool>& outgoing_;
  NodeValues flux_;
  std::array<NodeValues, 2> along_;  ///< The components of s along the wall.
  std::vector<std::vector<MirrorTerm>> terms_;
};

}  // namespace

void add_slanted_mirror(const std::vector<MomentumNode>& directions, int ring_length, double share,
                        FaceRule& rule) {
  MirrorBuilder builder(directions, rule.normal, rule.outgoing);
  if (rule.normal[2] == 0) {
    builder.match_rings(ring_length);
  } else {
    builder.match_patches();
  }
  builder.add_to(rule, share);
}

}  // namespace fermiflux

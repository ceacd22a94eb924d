// A mirror keeps the components of s along the wall, and the flux. So the outgoing and the incoming
// directions are each lined up along the wall, and the flux of one line is poured into the other. That is
// then corrected to be exact for the components themselves.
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
using Values = std::vector<double>;

double total_flux(const Beams& beams) {
  return std::accumulate(beams.begin(), beams.end(), 0.0,
                         [](double sum, const Beam& beam) { return sum + beam.flux; });
}

void line_up(Beams& beams, const Values& position) {
  std::stable_sort(beams.begin(), beams.end(), [&](const Beam& a, const Beam& b) {
    return position[a.direction] < position[b.direction];
  });
}

/// Calls visit(from, to, flux) for each stretch that two lines of the same total flux share.
template <class Visit>
void pour(const Beams& sources, const Beams& sinks, const Visit& visit) {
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

double variance(const Beams& beams, const Values& position) {
  const double middle = mean(beams, [&](int d) { return position[d]; });
  return mean(beams, [&](int d) { return std::pow(position[d] - middle, 2); });
}

/// The lower and the upper half of the flux.
std::array<Beams, 2> halves(Beams beams, const Values& position) {
  line_up(beams, position);
  const double half = total_flux(beams) / 2;
  std::array<Beams, 2> cut;
  pour(beams, {{0, half}, {1, half}}, [&](int direction, int side, double flux) {
    cut[side].push_back({direction, flux});
  });
  return cut;
}

class MirrorBuilder {
 public:
  MirrorBuilder(const std::vector<Direction<double>>& directions, const Vector3& normal,
                const std::vector<bool>& outgoing)
      : outgoing_(outgoing), terms_(directions.size()) {
    const Vector3 level = std::abs(normal[2]) < 0.9 ? cross({0, 0, 1}, normal) : cross({1, 0, 0}, normal);
    const Vector3 first = 1 / norm(level) * level;
    for (const Direction<double>& direction : directions) {
      const Vector3 s = unit_vector(direction);
      const double cosine = std::abs(dot(s, normal));
      flux_.push_back(cosine > grazing_cosine ? direction.weight * cosine : 0);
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
        const Values& position = along_[longer_axis(sources, sinks)];
        const std::array<Beams, 2> from = halves(sources, position);
        const std::array<Beams, 2> to = halves(sinks, position);
        halved.insert(halved.end(), {{from[0], to[0]}, {from[1], to[1]}});
      }
      patches = std::move(halved);
    }
    for (const auto& [sources, sinks] : patches) match(sources, sinks, along_[longer_axis(sources, sinks)]);
  }

  /// With M the pouring and P the projection on the components, the mirror is (1 - P) M (1 - P) + P.
  void add_to(Reflection& reflection, double share) {
    for (int d = 0; d < size(); ++d) {
      double received = 0;
      for (const MirrorTerm& term : terms_[d]) received += term.weight;
      for (MirrorTerm& term : terms_[d]) {
        term.weight /= received;
        reflection.mirror[d].push_back({term.from, share * term.weight});
      }
    }
    const std::vector<Values> basis = orthonormal_components();
    for (const Values& component : basis) {
      ScatteringMode missed{Values(size()), Values(size())};
      ScatteringMode restored = missed;
      Values pulled_back(size());
      for (int d = 0; d < size(); ++d) {
        for (const MirrorTerm& term : terms_[d]) {
          missed.shape[d] -= share * term.weight * component[term.from];
          pulled_back[term.from] += flux_[d] * term.weight * component[d] / flux_[term.from];
        }
      }
      for (const Values& other : basis) subtract_share(other, pulled_back);
      for (int d = 0; d < size(); ++d) {
        if (outgoing_[d]) {
          missed.probe[d] = flux_[d] * component[d];
          restored.probe[d] = flux_[d] * (component[d] - pulled_back[d]);
        } else {
          restored.shape[d] = share * component[d];
        }
      }
      reflection.modes.insert(reflection.modes.end(), {missed, restored});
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

  void match(Beams sources, Beams sinks, const Values& position) {
    line_up(sources, position);
    line_up(sinks, position);
    pour(sources, sinks, [&](int from, int to, double flux) { terms_[to].push_back({from, flux}); });
  }

  /// Over the outgoing flux. For the components, the incoming flux gives the same, as -s is a direction too.
  [[nodiscard]] double overlap(const Values& a, const Values& b) const {
    double sum = 0;
    for (int d = 0; d < size(); ++d) sum += outgoing_[d] ? flux_[d] * a[d] * b[d] : 0;
    return sum;
  }

  void subtract_share(const Values& unit, Values& values) const {
    const double share = overlap(unit, values);
    for (int d = 0; d < size(); ++d) values[d] -= share * unit[d];
  }

  [[nodiscard]] std::vector<Values> orthonormal_components() const {
    std::vector<Values> basis;
    for (Values component : along_) {
      for (const Values& earlier : basis) subtract_share(earlier, component);
      const double length = std::sqrt(overlap(component, component));
      if (length < 1e-6) continue;  // Folded away.
      for (double& value : component) value /= length;
      basis.push_back(component);
    }
    return basis;
  }

  const std::vector<bool>& outgoing_;
  Values flux_;
  std::array<Values, 2> along_;  ///< The components of s along the wall.
  std::vector<std::vector<MirrorTerm>> terms_;
};

}  // namespace

void add_slanted_mirror(const std::vector<Direction<double>>& directions, int ring_length,
                        const Vector3& normal, double share, Reflection& reflection) {
  MirrorBuilder builder(directions, normal, reflection.outgoing);
  if (normal[2] == 0) {
    builder.match_rings(ring_length);
  } else {
    builder.match_patches();
  }
  builder.add_to(reflection, share);
}

}  // namespace fermiflux

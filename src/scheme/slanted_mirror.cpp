// A mirror keeps the components of s along the wall, and the flux. So the outgoing and the incoming
// directions are each lined up along the wall, and the flux of one line is poured into the other. That is
// then corrected to be exact for the components themselves.
#include "fermiflux/scheme/slanted_mirror.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fermiflux {
namespace {

/// A direction, or the part of it that lies in one strip.
struct Beam {
  int direction;
  double flux;
};
using Beams = std::vector<Beam>;
using Values = std::vector<double>;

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
    for (; wanted > left && source + 1 != sources.end(); left = (++source)->flux) {
      if (left > 0) visit(source->direction, sink.direction, left);
      wanted -= left;
    }
    visit(source->direction, sink.direction, wanted);
    left -= wanted;
  }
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
      match(beams(true, first, first + ring_length), beams(false, first, first + ring_length));
  }

  /// Otherwise both halves are cut into strips of equal flux.
  void match_strips() {
    const std::vector<Beams> sources = strips(beams(true, 0, size()));
    const std::vector<Beams> sinks = strips(beams(false, 0, size()));
    for (std::size_t strip = 0; strip < sources.size(); ++strip) match(sources[strip], sinks[strip]);
  }

  /// With M the pouring and P the projection on the components, the mirror is (1 - P) M (1 - P) + P.
  void add_to(Reflection& reflection, double share) const {
    for (int d = 0; d < size(); ++d) {
      for (const MirrorTerm& term : terms_[d])
        reflection.mirror[d].push_back({term.from, share * term.weight});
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

  [[nodiscard]] std::vector<Beams> strips(Beams all) const {
    const int count = static_cast<int>(std::lround(std::sqrt(size() / 2.0)));
    const double total = std::accumulate(flux_.begin(), flux_.end(), 0.0) / 2;
    Beams equal_parts;
    for (int strip = 0; strip < count; ++strip) equal_parts.push_back({strip, total / count});
    line_up(all, along_[1]);
    std::vector<Beams> cut(count);
    pour(all, equal_parts, [&](int direction, int strip, double flux) {
      cut[strip].push_back({direction, flux});
    });
    return cut;
  }

  void match(Beams sources, Beams sinks) {
    line_up(sources, along_[0]);
    line_up(sinks, along_[0]);
    pour(sources, sinks, [&](int from, int to, double flux) {
      terms_[to].push_back({from, flux / flux_[to]});
    });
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
    builder.match_strips();
  }
  builder.add_to(reflection, share);
}

}  // namespace fermiflux

#include "fermiflux/scheme/face_rule.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/scheme/slanted_mirror.hpp"

namespace fermiflux {
namespace {

/// Eq. (16), for each shell. The discrete sums make the fluxes cancel exactly.
void add_diffuse_wall(const std::vector<MomentumNode>& nodes, double share, FaceRule& rule) {
  rule.modes.assign(nodes.back().shell + 1, {NodeValues(nodes.size()), NodeValues(nodes.size())});
  std::vector<double> incoming_flux(rule.modes.size());
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    const double flux = nodes[n].states * dot(nodes[n].velocity, rule.normal);
    if (rule.outgoing[n]) {
      rule.modes[nodes[n].shell].test[n] = flux;
    } else {
      incoming_flux[nodes[n].shell] -= flux;
    }
  }
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    if (!rule.outgoing[n]) rule.modes[nodes[n].shell].shape[n] = share / incoming_flux[nodes[n].shell];
  }
}

void add_exact_mirror(const std::vector<MomentumNode>& nodes, double share, FaceRule& rule) {
  const auto place = [&](const MomentumNode& node, bool of_image) {
    std::vector<double> key{static_cast<double>(node.shell)};
    for (const Vector3& vector : {node.velocity, node.momentum}) {
      const Vector3 seen = vector - (of_image ? 2 * dot(vector, rule.normal) : 0) * rule.normal;
      for (const double part : seen) key.push_back(std::round(0x1p30 * part / (norm(vector) + 1e-300)));
      key.push_back(static_cast<float>(norm(vector)));
    }
    return key;
  };
  std::map<std::vector<double>, int> index_of;
  for (std::size_t n = 0; n < nodes.size(); ++n) index_of[place(nodes[n], false)] = static_cast<int>(n);
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    if (rule.outgoing[n]) continue;
    const auto image = index_of.find(place(nodes[n], true));
    if (image == index_of.end())
      throw InputError("wall", "a mirror is not a plane of symmetry of this band. Set specularity = 0");
    rule.mirror[n] = {{image->second, share}};
  }
}

}  // namespace

FaceRule make_face_rule(const std::vector<MomentumNode>& nodes, int ring_length, const Vector3& normal,
                        const Surface& surface) {
  FaceRule rule{normal, surface, {}, {}, {}};
  for (const MomentumNode& node : nodes)
    rule.outgoing.push_back(dot(node.velocity, normal) >= -grazing_cosine * norm(node.velocity));
  const double mirrored = (1 - surface.transmission) * surface.specularity;
  const double diffused = (1 - surface.transmission) * (1 - surface.specularity);
  if (diffused > 0) add_diffuse_wall(nodes, diffused, rule);
  if (mirrored == 0) return rule;
  rule.mirror.resize(nodes.size());
  if (ring_length > 0 && std::count(normal.begin(), normal.end(), 0.0) < 2) {
    add_slanted_mirror(nodes, ring_length, mirrored, rule);
  } else {
    add_exact_mirror(nodes, mirrored, rule);
  }
  return rule;
}

NodeValues FaceRule::reflected(const NodeValues& f) const {
  NodeValues result(f.size());
  for (std::size_t n = 0; n < f.size(); ++n) result[n] = outgoing[n] ? f[n] : 0;
  for (std::size_t n = 0; n < mirror.size(); ++n) {
    for (const MirrorTerm& term : mirror[n]) result[n] += term.weight * f[term.from];
  }
  for (const ScatteringMode& mode : modes) {
    const double amplitude = std::inner_product(f.begin(), f.end(), mode.test.begin(), 0.0);
    for (std::size_t n = 0; n < f.size(); ++n) result[n] += amplitude * mode.shape[n];
  }
  return result;
}

std::vector<MomentumNode> unit_shell(const std::vector<Direction<double>>& directions) {
  std::vector<MomentumNode> nodes;
  for (const auto& [s, weight] : directions)
    nodes.push_back({0, 0, weight, 1, {s[0], s[1], s[2]}, {s[0], s[1], s[2]}});
  return nodes;
}

}  // namespace fermiflux

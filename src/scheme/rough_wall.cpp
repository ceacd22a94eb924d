#include "fermiflux/scheme/rough_wall.hpp"

#include <algorithm>
#include <numeric>

#include "fermiflux/physics/rough_wall.hpp"

namespace fermiflux {

std::vector<ScatteringMode> mixing_by_roughness(const std::vector<MomentumNode>& nodes, const FaceRule& rule,
                                                double unit) {
  std::vector<ScatteringMode> modes(nodes.back().shell + 1,
                                    {NodeValues(nodes.size()), NodeValues(nodes.size())});
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    if (rule.outgoing[n]) continue;
    ScatteringMode& mode = modes[nodes[n].shell];
    mode.shape[n] =
        scattered_by_roughness(unit * dot(nodes[n].momentum, rule.normal), rule.surface.roughness);
    mode.test[n] = -mode.shape[n] * nodes[n].states * dot(nodes[n].velocity, rule.normal);
  }
  for (ScatteringMode& mode : modes) {
    const double flux = std::accumulate(mode.test.begin(), mode.test.end(), 0.0);
    for (double& weight : mode.test) weight = flux > 0 ? weight / flux : 0;
  }
  return modes;
}

void mix(const std::vector<ScatteringMode>& modes, NodeValues& f) {
  for (const ScatteringMode& mode : modes) {
    const double mean = std::inner_product(f.begin(), f.end(), mode.test.begin(), 0.0);
    for (std::size_t n = 0; n < f.size(); ++n) f[n] += mode.shape[n] * (mean - f[n]);
  }
}

}  // namespace fermiflux

#include "fermiflux/rays/network.hpp"

#include "fermiflux/core/constants.hpp"
#include "fermiflux/rays/gmres.hpp"

namespace fermiflux::rays {

std::vector<double> network_potentials(const Outflows& outflows, const std::vector<double>& diagonal,
                                       std::vector<double> wanted, double enough) {
  const std::size_t nodes = wanted.size();
  std::vector<double> potentials(nodes), direction(nodes), relative(nodes);
  double last_size = infinity;
  for (std::size_t iteration = 0; iteration < 100 + 10 * nodes; ++iteration) {
    for (std::size_t i = 0; i < nodes; ++i) relative[i] = wanted[i] == 0 ? 0 : wanted[i] / diagonal[i];
    const double size = inner_product(wanted, relative);
    if (size <= enough) break;
    for (std::size_t i = 0; i < nodes; ++i) direction[i] = relative[i] + size / last_size * direction[i];
    const std::vector<double> image = outflows(direction);
    const double step = size / inner_product(direction, image);
    for (std::size_t i = 0; i < nodes; ++i) {
      potentials[i] += step * direction[i];
      wanted[i] -= step * image[i];
    }
    last_size = size;
  }
  return potentials;
}

}  // namespace fermiflux::rays

#include "fermiflux/physics/wall_moments.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {

Equilibrium beyond_linear(const EnergyShells& shells, const Equilibrium& linear, const Equilibrium& nearby) {
  Equilibrium found = nearby;
  for (int iteration = 0; iteration < 50; ++iteration) {
    double particles = 0, energy = 0;  // What is lacking.
    double slopes[3] = {};             // Summed with 1, xi and xi^2.
    double inertia = 0;
    for (const EnergyNode<double>& node : shells.nodes) {
      // Eq. (6).
      const double shift = std::clamp(found.chemical + found.thermal * node.energy, -700.0, 700.0);
      const double growth = std::exp(shift);
      const double scale = 1 / (node.vacant + node.occupied * growth);
      const double lacking = node.states * node.window *
                             (linear.chemical + linear.thermal * node.energy - std::expm1(shift) * scale);
      const double slope = node.states * (node.occupied * growth * scale) * (node.vacant * scale);
      particles += lacking;
      energy += lacking * node.energy;
      slopes[0] += slope;
      slopes[1] += slope * node.energy;
      slopes[2] += slope * node.energy * node.energy;
      inertia += slope * node.momentum * node.momentum;
    }
    const double determinant = slopes[0] * slopes[2] - slopes[1] * slopes[1];
    const double chemical = (particles * slopes[2] - energy * slopes[1]) / determinant;
    const double thermal = (energy * slopes[0] - particles * slopes[1]) / determinant;
    // The root mean square of the step in the shift, over the Fermi window.
    const double step = std::sqrt(std::abs(chemical * particles + thermal * energy) / slopes[0]);
    found.chemical += chemical / std::max(1.0, step);
    found.thermal += thermal / std::max(1.0, step);
    if (!(step < 1e-8 && found.thermal < 1)) continue;
    const double lightness = shells.thermal_states() / inertia;  // The mean of p^2 was 1.
    for (int axis = 0; axis < 3; ++axis) found.drift[axis] = lightness * linear.drift[axis];
    return found;
  }
  return nearby;
}

}  // namespace fermiflux

#include "fermiflux/physics/collision_weights.hpp"

namespace fermiflux {

ShellWeights implicit_weights(const EnergyShells& shells, double duration) {
  const double mr_sum = shells.thermal_sum([](const auto& node) { return node.mr_rate; });
  const double mc_sum = shells.thermal_sum([](const auto& node) { return node.mc_rate; });
  ShellWeights weights;
  for (const EnergyNode<double>& node : shells.nodes) {
    const double alpha = uncollided_share(node.mr_rate + node.mc_rate, duration);
    const double time = alpha * duration;
    weights.push_back({alpha, time * node.mr_rate, time * node.mc_rate, -time * node.speed * node.window,
                       mr_sum > 0 ? node.states * node.mr_rate / mr_sum : 0,
                       mc_sum > 0 ? node.states * node.mc_rate / mc_sum : 0, time * node.cyclotron_frequency,
                       time, time * shells.further_rate(weights.size(), 1)});
  }
  return weights;
}

ShellWeights explicit_weights(const EnergyShells& shells, double duration) {
  ShellWeights weights = implicit_weights(shells, duration);
  for (CollisionWeights<double>& shell : weights) {
    for (double* weight : {&shell.mr_gain, &shell.mc_gain, &shell.drive_gain}) *weight /= shell.uncollided;
  }
  return weights;
}

ShellWeights without_rotation(ShellWeights weights) {
  for (CollisionWeights<double>& shell : weights) shell.rotation_angle = shell.free_time = shell.damping = 0;
  return weights;
}

ShellWeights weights_at_boundary(const EnergyShells& shells, double duration, double stiffness) {
  ShellWeights weights = without_rotation(implicit_weights(shells, duration));
  const double flux = shells.thermal_sum([](const auto& node) { return node.speed; });
  for (std::size_t e = 0; e < weights.size(); ++e) {
    for (double* test : {&weights[e].mr_test, &weights[e].mc_test}) {
      if (*test > 0)
        *test = towards_flux(stiffness, *test, shells.nodes[e].states * shells.nodes[e].speed / flux);
    }
  }
  return weights;
}

ShellWeights thermometer_weights(const EnergyShells& shells) {
  ShellWeights weights;
  const double states = shells.thermal_states();
  for (const EnergyNode<double>& node : shells.nodes)
    weights.push_back({1, 0, 0, 0, node.states / states, 0});
  return weights;
}

}  // namespace fermiflux

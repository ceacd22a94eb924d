#include "fermiflux/physics/surfaces/bulk_transport.hpp"

#include "fermiflux/physics/energy_grid.hpp"
#include "fermiflux/physics/surfaces/surface_model.hpp"

namespace fermiflux {
namespace {

EnergyShells shells_with_surfaces(Case& problem) {
  problem.solver.response = Response::linear;
  problem.momentum = {};
  // Equal masses give any isotropic band a sphere.
  for (Band& band : problem.material.bands) {
    if (!band.is_anisotropic()) band.masses = band.effective_mass * Vector3{1, 1, 1};
  }
  const ThermalRange range = resting_range(make_reference_state(problem.material));
  if (problem.material.temperature > 0) problem.momentum.energies = default_energy_count(problem, range);
  return make_energy_shells(problem, range);
}

}  // namespace

// Callaway's solution: with the total time t, a unit force shifts a state by t (v + p . u / tau_mc), where
// the drift u is such that the MC collisions keep the momentum.
BulkTransport bulk_transport(Case problem) {
  const EnergyShells shells = shells_with_surfaces(problem);
  const double charge = si::elementary_charge * si::elementary_charge / shells.reference.energy_unit;
  BulkTransport bulk;
  bulk.density_of_states = shells.thermal_states() / shells.reference.energy_unit;
  bulk.mean_speed = shells.thermal_mean([](const EnergyNode<double>& node) { return node.speed; });
  Matrix3 gained{}, lost{};
  bool is_lossless = false;
  for (int shell = 0; shell < static_cast<int>(shells.nodes.size()); ++shell) {
    for (const MomentumNode& node : bulk_nodes(shells, shell)) {
      const double weight = charge * node.states * node.window, time = 1 / (node.mr_rate + node.mc_rate);
      add_product(bulk.conductivity_per_path, weight / (norm(node.velocity) + 1e-300), node.velocity,
                  node.velocity);
      is_lossless = is_lossless || node.mr_rate == 0;
      add_product(bulk.conductivity, weight * time, node.velocity, node.velocity);
      add_product(gained, weight * time * node.mc_rate, node.velocity, node.momentum);
      add_product(lost, weight * time * node.mc_rate * node.mr_rate, node.momentum, node.momentum);
    }
  }
  const Matrix3 inverse = inverse_where_defined(lost);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) bulk.conductivity[i][j] += dot(gained[i], inverse * gained[j]);
  }
  if (is_lossless) bulk.conductivity = {{{infinity, 0, 0}, {0, infinity, 0}, {0, 0, infinity}}};
  return bulk;
}

}  // namespace fermiflux

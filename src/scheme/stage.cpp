#include "fermiflux/scheme/stage.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {

CollisionModel make_collision_model(const MomentumGrid& grid) {
  CollisionModel model;
  // Padding weighs nothing. A padded direction repeats the last, so as to share its upwind side.
  EnergyNode<double> empty_shell{};
  empty_shell.vacant = 1;
  Direction<double> repeated = grid.directions.back();
  repeated.weight = 0;
  model.energies = make_table("energies", grid.shells.nodes, empty_shell);
  model.directions = make_table("directions", grid.directions, repeated, backend::group_width);
  model.dimension = grid.angles.dimension;
  model.linear = grid.shells.linear;
  model.isotropic_reach = isotropic_reach(grid.directions, grid.angles);
  for (const EnergyNode<double>& node : grid.shells.nodes) {
    model.largest_momentum = std::max(model.largest_momentum, std::abs(node.momentum));
    if (node.conserving_rate > 0) model.drift_axes = grid.angles.active_axes;
  }
  return model;
}

Stage make_stage(const MomentumGrid& grid, const CollisionModel& model, const DriveGradient& drive,
                 const std::vector<CollisionShares<double>>& shares) {
  Stage stage;
  stage.shares = make_table("collision shares", shares, {});
  std::vector<ClosureVector> weights;
  std::vector<StageFactors> factors;
  for (std::size_t e = 0; e < shares.size(); ++e) {
    const EnergyNode<double>& node = grid.shells.nodes[e];
    const double u = shares[e].relaxing_test * shares[e].kept;
    const double n = shares[e].conserving_test * shares[e].kept;
    factors.push_back({shares[e].kept * node.speed, shares[e].relaxed + shares[e].conserved});
    weights.push_back({{u, u * node.energy, n, n * node.energy, n * node.momentum}});
    for (int axis = 0; axis < model.drift_axes; ++axis) {
      stage.forcing.at[ClosureVector::n_drift + axis] +=
          shares[e].conserving_test * node.momentum * shares[e].driven *
          (drive.level[axis] + drive.tilt[axis] * node.energy) / model.dimension;
    }
  }
  stage.factors = to_device("stage factors", factors);
  stage.moment_weights = to_device("moment weights", weights);
  if (model.linear) {
    stage.inverse = Array<ClosureVector>("inverse closure", ClosureVector::size);
    invert_linear_closure(model, stage);
  }
  return stage;
}

}  // namespace fermiflux

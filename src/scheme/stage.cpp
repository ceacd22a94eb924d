#include "fermiflux/scheme/stage.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "fermiflux/physics/rotation.hpp"

namespace fermiflux {
namespace {

void add_turning(const MomentumGrid& grid, const DriveGradient& drive,
                 const std::vector<CollisionWeights<double>>& shares, Stage& stage) {
  constexpr int width = backend::pack_width;
  const int count = grid.angles.azimuthal;
  std::vector<TurnedWeight> weights;
  std::vector<Pack> blocks;
  for (std::size_t e = 0; e < shares.size(); ++e) {
    const EnergyNode<double>& node = grid.shells.nodes[e];
    const std::complex<double> turn(0, shares[e].turned);
    const std::complex<double> gain = shares[e].mc_test * node.momentum * turn / (1.0 - turn);
    weights.push_back({shares[e].kept * gain.real(), shares[e].kept * gain.imag()});

    const auto force = [&](int axis) { return drive.chemical[axis] + drive.thermal[axis] * node.energy; };
    const std::complex<double> forced =
        gain * std::complex(force(0), force(1)) * (shares[e].driven / grid.angles.dimension);
    stage.forcing.at[ClosureVector::mc_drift] += forced.real();
    stage.forcing.at[ClosureVector::mc_drift + 1] += forced.imag();

    const std::vector<double> coefficients = rotation_coefficients(count, shares[e].turned);
    for (int back = 0; back < count; back += width) {
      for (int from = 0; from < width; ++from) {
        double* block = doubles(&blocks.emplace_back());
        for (int to = 0; to < width; ++to) block[to] = coefficients[(count + back + to - from) % count];
      }
    }
  }
  stage.turned_weights = to_device("turned weights", weights);
  stage.turning = to_device("turning", blocks);
}

}  // namespace

MomentumTables make_momentum_tables(const MomentumGrid& grid) {
  MomentumTables model;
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
    if (node.cyclotron_frequency != 0) model.ring_length = grid.angles.azimuthal;
    if (node.mc_rate > 0) model.drift_axes = grid.angles.active_axes;
  }
  return model;
}

Stage make_stage(const MomentumGrid& grid, const MomentumTables& model, const DriveGradient& drive,
                 const std::vector<CollisionWeights<double>>& shares) {
  Stage stage;
  stage.shares = make_table("collision shares", shares, {});
  std::vector<ClosureVector> weights;
  std::vector<StageFactors> factors;
  for (std::size_t e = 0; e < shares.size(); ++e) {
    const EnergyNode<double>& node = grid.shells.nodes[e];
    const double u = shares[e].mr_test * shares[e].kept;
    const double n = shares[e].mc_test * shares[e].kept;
    factors.push_back({shares[e].kept * node.speed, shares[e].relaxed + shares[e].conserved});
    weights.push_back({{u, u * node.energy, n, n * node.energy, n * node.momentum}});
    for (int axis = 0; axis < model.drift_axes; ++axis) {
      stage.forcing.at[ClosureVector::mc_drift + axis] +=
          shares[e].mc_test * node.momentum * shares[e].driven *
          (drive.chemical[axis] + drive.thermal[axis] * node.energy) / model.dimension;
    }
  }
  stage.shares_weights = std::all_of(shares.begin(), shares.end(), [](const auto& share) {
    return std::abs(share.mr_test - share.mc_test) <= 1e-15 * share.mr_test;
  });
  stage.factors = to_device("stage factors", factors);
  stage.moment_weights = to_device("moment weights", weights);
  if (std::any_of(shares.begin(), shares.end(), [](const auto& share) { return share.turned != 0; }))
    add_turning(grid, drive, shares, stage);
  if (model.linear) {
    stage.inverse = Array<ClosureVector>("inverse closure", ClosureVector::size);
    invert_linear_closure(model, stage);
  }
  return stage;
}

}  // namespace fermiflux

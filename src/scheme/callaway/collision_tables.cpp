#include "fermiflux/scheme/callaway/collision_tables.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "fermiflux/physics/closure.hpp"
#include "fermiflux/physics/rotation.hpp"

namespace fermiflux {

/// Solves the linear closure for each unit vector.
struct InverseKernel {
  MomentumTables grid;
  Array<CollisionWeights<Pack>> weights;
  Array<ClosureVector> inverse;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    ClosureVector unit;
    ClosureVector multipliers;
    unit.at[team.league_rank()] = 1;
    // An equation that this model lacks has no solution, and never anything on its known side.
    if (!solve_closure(team, grid, weights, {}, unit, multipliers)) multipliers = {};
    in_one_lane(team, [&] { inverse(team.league_rank()) = multipliers; });
  }
};

namespace {

void add_rotation(const MomentumGrid& grid, const DriveGradient& drive, const ShellWeights& weights,
                  CollisionTables& collisions) {
  const int count = grid.angles.azimuthal;
  std::vector<RotatedWeight> rotated;
  std::vector<double> shares;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    const EnergyNode<double>& node = grid.shells.nodes[e];
    const std::complex<double> turn(-weights[e].damping, weights[e].rotation_angle);
    const std::complex<double> gain = weights[e].mc_test * node.momentum * turn / (1.0 - turn);
    rotated.push_back({weights[e].uncollided * gain.real(), weights[e].uncollided * gain.imag()});

    const auto force = [&](int axis) { return drive.chemical[axis] + drive.thermal[axis] * node.energy; };
    const std::complex<double> forced =
        gain * std::complex(force(0), force(1)) * (weights[e].drive_gain / grid.angles.dimension);
    collisions.forcing.at[ClosureVector::mc_drift] += forced.real();
    collisions.forcing.at[ClosureVector::mc_drift + 1] += forced.imag();

    std::vector<double> dampings;
    if (!grid.shells.further_rates.empty()) dampings = grid.shells.further_rates[e];
    for (double& damping : dampings) damping *= weights[e].free_time;
    const std::vector<double> coefficients =
        rotation_coefficients(count, weights[e].rotation_angle, dampings);
    shares.insert(shares.end(), coefficients.end() - backend::group_width, coefficients.end());
    shares.insert(shares.end(), coefficients.begin(), coefficients.end());
  }
  collisions.rotated_weights = to_device("rotated weights", rotated);
  collisions.rotation = to_device("rotation", shares);
}

}  // namespace

CollisionTables make_collision_tables(const MomentumGrid& grid, const MomentumTables& tables,
                                      const DriveGradient& drive, const ShellWeights& weights) {
  CollisionTables collisions;
  collisions.drive = drive;
  collisions.weights = pack_and_copy("collision weights", weights, {});
  std::vector<ClosureVector> of_moments;
  std::vector<ShellFactors> factors;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    const EnergyNode<double>& node = grid.shells.nodes[e];
    const double mr = weights[e].mr_test * weights[e].uncollided;
    const double mc = weights[e].mc_test * weights[e].uncollided;
    factors.push_back({weights[e].uncollided * node.speed, weights[e].mr_gain + weights[e].mc_gain});
    of_moments.push_back({{mr, mr * node.energy, mc, mc * node.energy, mc * node.momentum}});
    for (int axis = 0; axis < tables.drift_axes; ++axis) {
      collisions.forcing.at[ClosureVector::mc_drift + axis] +=
          weights[e].mc_test * node.momentum * weights[e].drive_gain *
          (drive.chemical[axis] + drive.thermal[axis] * node.energy) / tables.dimension;
    }
  }
  collisions.has_common_tests = std::all_of(weights.begin(), weights.end(), [](const auto& shell) {
    return std::abs(shell.mr_test - shell.mc_test) <= 1e-15 * shell.mr_test;
  });
  collisions.factors = to_device("shell factors", factors);
  collisions.moment_weights = to_device("moment weights", of_moments);
  if (std::any_of(weights.begin(), weights.end(), [&](const auto& shell) {
        return shell.rotation_angle != 0 || (shell.free_time > 0 && !grid.shells.further_rates.empty());
      }))
    add_rotation(grid, drive, weights, collisions);
  if (tables.linear) {
    collisions.inverse = Array<ClosureVector>("inverse closure", ClosureVector::size);
    launch({"invert the closure", ClosureVector::size, 1, 1},
           InverseKernel{tables, collisions.weights.packed, collisions.inverse});
  }
  return collisions;
}

}  // namespace fermiflux

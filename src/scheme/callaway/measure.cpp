// From equilibria to f, and from f to its moments.
#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/callaway/kernels.hpp"
#include "fermiflux/scheme/callaway/moment_sums.hpp"

namespace fermiflux {

struct EquilibriumKernel {
  PhaseGrid grid;
  Array<ClosureVector> multipliers;
  PackRows f;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = team.league_rank();
    const Equilibrium equilibrium = mc_equilibrium(multipliers(row));
    for_strips(team, grid.space, [&](auto strip) {
      for (int j = 0; j < decltype(strip)::length; ++j)
        values_of(f, row, grid.space, strip)[j] = equilibrium_at(grid.momentum, equilibrium, strip, j);
    });
  }
};

void fill_with_equilibria(const PhaseGrid& grid, const Array<ClosureVector>& multipliers, PackRows& f) {
  launch(grid.over_rows("fill with equilibria", {0, multipliers.size()}),
         EquilibriumKernel{grid, multipliers, f});
}

/// Eq. (20).
struct MeasureKernel {
  PhaseGrid grid;
  CollisionTables thermometer;
  State state;
  Array<CellMoments> results;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int cell = team.league_rank();
    MomentSums conserved{};
    Pack particles{}, particle_flux[3] = {}, energy_flux[3] = {}, momentum[3] = {};
    for_strips(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(strip)::length;
      const StripView bar_plus = values_of(state.bar_plus, cell, grid.space, strip);
      const StripView tilde = values_of(state.tilde, cell, grid.space, strip);
      const Direction<Pack>& direction = grid.momentum.directions.packed(strip.directions());
      Pack f[length];
      Pack by_speed{}, by_speed_and_energy{}, by_momentum{};
      for (int j = 0; j < length; ++j) {
        const EnergyNode<double>& node = grid.momentum.energies.single(strip.energy + j);
        f[j] = f_itself(bar_plus[j], tilde[j], state.kept);
        const Pack count = node.states * direction.weight * f[j];
        particles += count;
        by_speed += node.speed * count;
        by_speed_and_energy += node.speed * node.energy * count;
        by_momentum += node.momentum * count;
      }
      conserved.add(thermometer, 0, strip, f, {direction.weight, Pack{}, Pack{}, Pack{}});
      for (int axis = 0; axis < 3; ++axis) {
        particle_flux[axis] += direction.s[axis] * by_speed;
        energy_flux[axis] += direction.s[axis] * by_speed_and_energy;
        momentum[axis] += direction.s[axis] * by_momentum;
      }
    });
    CellMoments moments;
    double total_momentum[3];
    moments.particles = team_sum(team, particles);
    for (int axis = 0; axis < 3; ++axis) {
      moments.particle_flux[axis] = team_sum(team, particle_flux[axis]);
      moments.energy_flux[axis] = team_sum(team, energy_flux[axis]);
      total_momentum[axis] = team_sum(team, momentum[axis]);
    }
    const ClosureVector known = conserved.over_team(team, 0);
    if (team.team_rank() != 0) return;
    const bool solved = find_local_equilibrium(team, cell, known, total_momentum, moments.local);
    in_one_lane(team, [&] {
      results(cell) = moments;
      if (!solved) state.failures.record(cell);
    });
  }

  KOKKOS_FUNCTION bool find_local_equilibrium(const Team& team, int cell, const ClosureVector& known,
                                              const double (&momentum)[3], Equilibrium& local) const {
    const MomentumTables& tables = grid.momentum;
    ClosureVector multipliers = state.cell_multipliers(cell);
    const bool solved =
        closure::newton(tables.linear, cell_tolerance, multipliers, [&](const ClosureVector& guess) {
          return closure::step_by_sums<0>(team, tables, thermometer.weights.packed, {}, known, guess);
        });
    local = mr_equilibrium(multipliers);
    Pack sum{};
    across_lanes(team, tables.energies.packed.size(), [&](int e) {
      const EnergyNode<Pack>& node = tables.energies.packed(e);
      sum += node.states * node.momentum * node.momentum *
             occupation(node, isotropic_shift(node, local), tables.linear).slope;
    });
    const double inertia = lane_sum(team, sum) / tables.dimension;
    for (int axis = 0; axis < 3; ++axis) local.drift[axis] = momentum[axis] / inertia;
    return solved && (tables.linear || local.thermal < 1);  // Beyond that, the temperature is negative.
  }
};

std::vector<CellMoments> measure_cells(const PhaseGrid& grid, const CollisionTables& thermometer,
                                       State& state) {
  const Array<CellMoments> moments("cell moments", state.tilde.extent(0), false);
  launch(grid.over_rows("measure cells", {0, moments.size()}),
         MeasureKernel{grid, thermometer, state, moments});
  return to_host(moments);
}

}  // namespace fermiflux

// Moments of f itself, for the results.
#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/kernels.hpp"

namespace fermiflux {

struct MeasureKernel {
  Discretisation scheme;
  State state;
  Stage at_rest;
  Array<CellMoments> results;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int cell = team.league_rank();
    MomentSums conserved{};
    Pack particles{}, energy{}, particle_flux[3] = {}, energy_flux[3] = {}, momentum[3] = {};
    for_strips(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      const StripView bar_plus = values_of(state.bar_plus, cell, scheme.space, run);
      const StripView tilde = values_of(state.tilde, cell, scheme.space, run);
      const Direction<Pack>& direction = scheme.model.directions.packed(run.directions());
      Pack f[length];
      Pack by_speed{}, by_speed_and_energy{}, by_momentum{};
      for (int j = 0; j < length; ++j) {
        const EnergyNode<double>& node = scheme.model.energies.single(run.energy + j);
        f[j] = 2 * bar_plus[j] - tilde[j];
        const Pack count = node.states * direction.weight * f[j];
        particles += count;
        energy += node.energy * count;
        by_speed += node.speed * count;
        by_speed_and_energy += node.speed * node.energy * count;
        by_momentum += node.momentum * count;
      }
      conserved.add(at_rest, 0, run, f, {direction.weight, Pack{}, Pack{}, Pack{}});
      for (int axis = 0; axis < 3; ++axis) {
        particle_flux[axis] += direction.s[axis] * by_speed;
        energy_flux[axis] += direction.s[axis] * by_speed_and_energy;
        momentum[axis] += direction.s[axis] * by_momentum;
      }
    });
    CellMoments moments;
    moments.particles = team_sum(team, particles);
    moments.energy = team_sum(team, energy);
    for (int axis = 0; axis < 3; ++axis) {
      moments.particle_flux[axis] = team_sum(team, particle_flux[axis]);
      moments.energy_flux[axis] = team_sum(team, energy_flux[axis]);
      moments.momentum[axis] = team_sum(team, momentum[axis]);
    }
    const ClosureVector known = conserved.over_team(team, 0);
    if (team.team_rank() == 0) finish(team, cell, known, moments);
  }

  /// Finds the physical temperature and chemical potential.
  KOKKOS_FUNCTION void finish(const Team& team, int cell, const ClosureVector& known,
                              CellMoments& moments) const {
    const MomentumTables& model = scheme.model;
    ClosureVector multipliers = state.cell_multipliers(cell);
    bool solved = closure::newton(model.linear, cell_tolerance, multipliers, [&](const ClosureVector& guess) {
      return closure::step_by_sums<0>(team, model, at_rest.shares.packed, {}, known, guess);
    });
    moments.local = mr_equilibrium(multipliers);
    solved =
        solved && (model.linear || moments.local.thermal < 1);  // Beyond that, the temperature is negative.
    Pack inertia{};
    across_lanes(team, model.energies.packed.size(), [&](int e) {
      const EnergyNode<Pack>& node = model.energies.packed(e);
      const Pack slope = occupation(node, isotropic_shift(node, moments.local), model.linear).slope;
      inertia += node.states * node.momentum * node.momentum * slope;
    });
    moments.inertia = lane_sum(team, inertia) / model.dimension;
    in_one_lane(team, [&] {
      results(cell) = moments;
      if (!solved) state.failures.record(cell);
    });
  }
};

/// One item for each cell and energy.
struct LargestDepartureKernel {
  PhaseSpace space;
  State state;
  Array<double> largest;

  KOKKOS_FUNCTION void operator()(std::int64_t item) const {
    const auto cell = static_cast<int>(item / space.energies);
    const auto energy = static_cast<int>(item % space.energies);
    double found = 0;
    for (int d = 0; d < space.directions; ++d) {
      const int at = space.offset(d, energy);
      found = ::fmax(found, ::fabs(doubles(&state.bar_plus(cell, 0))[at]));
    }
    Kokkos::atomic_fetch_max(&largest(energy), found);
  }
};

void measure_cells(const Discretisation& scheme, const State& state, const Stage& at_rest,
                   const Array<CellMoments>& moments) {
  launch({"measure cells", moments.size(), scheme.space.chunk_count(), scheme.team_size},
         MeasureKernel{scheme, state, at_rest, moments});
}

std::vector<double> largest_departures(const Discretisation& scheme, const State& state) {
  const Array<double> largest("largest departures", scheme.space.energies);
  const auto items = static_cast<std::int64_t>(state.tilde.extent(0)) * scheme.space.energies;
  launch_over("largest departures", items, LargestDepartureKernel{scheme.space, state, largest});
  return to_host(largest);
}

}  // namespace fermiflux

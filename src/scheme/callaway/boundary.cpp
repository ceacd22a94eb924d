#include "fermiflux/scheme/callaway/boundary.hpp"

#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/callaway/moment_sums.hpp"
#include "fermiflux/scheme/reconstruction.hpp"
#include "fermiflux/scheme/reflection.hpp"

namespace fermiflux {

/// One team for each cell, which takes its boundary faces in turn.
struct BoundaryKernel {
  PhaseGrid grid;
  CallawayBoundary boundary;
  State state;
  Array<BoundaryCell> cells;
  Array<BoundaryFlux> fluxes;
  int first_cell;
  bool is_preview;
  TableAndRow scratch;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const BoundaryCell cell = cells(first_cell + team.league_rank());
    const ScratchPacks memory = scratch.whole().claim(team);
    const EquilibriumTable equilibrium(memory, grid.momentum, 0);
    const ScratchPacks f = scratch.row_in(memory);
    for (int face = cell.faces.begin; face < cell.faces.end; ++face) {
      const int rule = boundary.faces.faces(face).rule;
      const ClosureVector known = start_face(team, cell.cell, face, rule, f);
      if (team.team_rank() == 0)
        equilibrium.fill(team, boundary.at_faces, close(team, cell.cell, face, rule, known));
      synchronise(team);
      relax_outgoing(team, rule, equilibrium, f);
      synchronise(team);
      if (boundary.faces.rules(rule).transmission < 1)
        reflect(team, grid.space, boundary.faces, rule, f.data());
      synchronise(team);
      move_flux(team, cell.cell, face, rule, f);
      if (state.wall_moments.size() > 0 && boundary.faces.rules(rule).transmission == 0)
        measure_wall(team, face, rule, f);
      synchronise(team);
    }
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION const CollisionTables& closure_tables(int rule) const {
    return boundary.faces.rules(rule).is_mirror ? boundary.at_faces : boundary.at_rough_faces;
  }

  /// Stores the part of f that is known before the closure, and returns its moments.
  [[nodiscard]] KOKKOS_FUNCTION ClosureVector start_face(const Team& team, int cell, int face, int rule,
                                                         const ScratchPacks& f) const {
    const MomentumTables& momentum = grid.momentum;
    const RuleHeader& surface = boundary.faces.rules(rule);
    MomentSums sums{};
    for_strips(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(strip)::length;
      const CollisionWeights<double>* weights = &boundary.at_faces.weights.single(strip.energy);
      const Pack outgoing = boundary.faces.outgoing(rule, strip.directions());
      Pack known[length] = {};
      if (lanes_above(outgoing, 0) != 0) {
        reconstruct(grid, state.bar_plus, cell, strip, boundary.time_step, boundary.faces.faces(face).offset,
                    known);
        for (int j = 0; j < length; ++j) known[j] *= weights[j].uncollided;
        add_drive(momentum, boundary.at_faces, strip, 1, known);
        for (int j = 0; momentum.ring_length > 0 && j < length; ++j)
          known[j] += values_of(boundary.rotation, face, grid.space, strip)[j];
        for (int j = 0; j < length; ++j) known[j] *= outgoing;
      }
      if (surface.transmission > 0 && lanes_above(outgoing, 0) != all_lanes) {
        const Equilibrium beyond = state.emitted(surface.contact);
        for (int j = 0; j < length; ++j)
          known[j] += surface.transmission * (1 - outgoing) * equilibrium_at(momentum, beyond, strip, j);
      }
      const StripView stored = values_of(f, 0, grid.space, strip);
      for (int j = 0; j < length; ++j) {
        stored[j] = known[j];
        known[j] *= 1 / weights[j].uncollided;  // The moment weights include it.
      }
      const std::size_t pack =
          static_cast<std::size_t>(rule) * grid.space.direction_packs() + strip.directions();
      sums.add(closure_tables(rule), momentum.drift_axes, strip, known, boundary.tests.of_known(pack).of);
    });
    return sums.over_team(team, momentum.drift_axes);
  }

  [[nodiscard]] KOKKOS_FUNCTION ClosureVector close(const Team& team, int cell, int face, int rule,
                                                    const ClosureVector& known) const {
    BoundaryClosure weights;
    if (!boundary.faces.rules(rule).is_mirror) {
      weights = {&boundary.tests.of_equilibria(static_cast<std::size_t>(rule) * grid.space.directions),
                 boundary.tests.missing_totals(rule)};
    }
    ClosureVector multipliers = state.boundary_multipliers(face);
    const bool solved = solve_closure(team, grid.momentum, closure_tables(rule).weights.packed, weights,
                                      known, multipliers, face_tolerance);
    in_one_lane(team, [&] {
      if (!solved) state.failures.record(cell);
      if (solved && !is_preview) state.boundary_multipliers(face) = multipliers;
    });
    return multipliers;
  }

  KOKKOS_FUNCTION void relax_outgoing(const Team& team, int rule, const EquilibriumTable& equilibrium,
                                      const ScratchPacks& f) const {
    for_strips(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(strip)::length;
      const Pack outgoing = boundary.faces.outgoing(rule, strip.directions());
      if (lanes_above(outgoing, 0) == 0) return;
      Pack gained[length] = {};
      equilibrium.add_to(gained, boundary.at_faces, strip, outgoing);
      const StripView stored = values_of(f, 0, grid.space, strip);
      for (int j = 0; j < length; ++j) stored[j] += gained[j];
    });
  }

  KOKKOS_FUNCTION void move_flux(const Team& team, int cell, int face, int rule,
                                 const ScratchPacks& f) const {
    const MomentumTables& momentum = grid.momentum;
    const double area_over_volume = boundary.faces.faces(face).area_over_volume;
    Pack particles{};
    Pack energy{};
    for_strips(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(strip)::length;
      const Direction<Pack>& direction = momentum.directions.packed(strip.directions());
      const Pack cosine = dot(direction.s, boundary.faces.rules(rule).normal);
      const StripView stored = values_of(f, 0, grid.space, strip);
      Pack moved[length];
      for (int j = 0; j < length; ++j) {
        const EnergyNode<double>& node = momentum.energies.single(strip.energy + j);
        const Pack flux = (node.states * node.speed) * (direction.weight * cosine) * stored[j];
        particles += flux;
        energy += flux * node.energy;
        moved[j] = stored[j];
      }
      if (is_preview) return;
      // The drive's share of f is uniform and cancels round a cell, so transport_uncollided leaves it out
      // too.
      if (momentum.ring_length == 0) add_drive(momentum, boundary.at_faces, strip, -1, moved);
      const Pack courant = courant_factor(cosine, area_over_volume, boundary.time_step);
      const StripView tilde = values_of(state.tilde, cell, grid.space, strip);
      for (int j = 0; j < length; ++j)
        tilde[j] =
            after_outflow(tilde[j], courant * momentum.energies.single(strip.energy + j).speed, moved[j]);
    });
    const BoundaryFlux total{team_sum(team, particles), team_sum(team, energy)};
    if (team.team_rank() == 0) in_one_lane(team, [&] { fluxes(face) = total; });
  }

  KOKKOS_FUNCTION void measure_wall(const Team& team, int face, int rule, const ScratchPacks& f) const {
    const MomentumTables& tables = grid.momentum;
    Pack particles{}, energy{}, momentum[3] = {}, momentum_flux[3] = {};
    for_strips(team, grid.space, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
      const Direction<Pack>& direction = tables.directions.packed(strip.directions());
      const StripView stored = values_of(f, 0, grid.space, strip);
      Pack by_momentum{}, by_pressure{};
      for (int j = 0; j < decltype(strip)::length; ++j) {
        const EnergyNode<double>& node = tables.energies.single(strip.energy + j);
        const Pack count = node.states * direction.weight * stored[j];
        particles += count;
        energy += node.energy * count;
        by_momentum += node.momentum * count;
        by_pressure += node.momentum * node.speed * count;
      }
      by_pressure *= dot(direction.s, boundary.faces.rules(rule).normal);
      for (int axis = 0; axis < 3; ++axis) {
        momentum[axis] += direction.s[axis] * by_momentum;
        momentum_flux[axis] += direction.s[axis] * by_pressure;
      }
    });
    // Over the Fermi window, xi has the mean 0 and p^2 the mean 1.
    double states = 0, variance = 0;
    for (int e = 0; e < grid.space.energies; ++e) {
      const EnergyNode<double>& node = tables.energies.single(e);
      states += node.states * node.window;
      variance += node.states * node.window * node.energy * node.energy;
    }
    WallMoments moments;
    moments.local.chemical = team_sum(team, particles) / states;
    moments.local.thermal = variance > 0 ? team_sum(team, energy) / variance : 0;
    for (int axis = 0; axis < 3; ++axis) {
      moments.local.drift[axis] = tables.dimension * team_sum(team, momentum[axis]) / states;
      moments.momentum_flux[axis] = team_sum(team, momentum_flux[axis]);
    }
    if (team.team_rank() == 0) in_one_lane(team, [&] { state.wall_moments(face) = moments; });
  }
};

void cross_faces(const PhaseGrid& grid, const CallawayBoundary& boundary, State& state,
                 const IndexRange& cells) {
  const TableAndRow scratch(grid);
  launch(grid.over_rows("cross boundary", cells, scratch.whole()),
         BoundaryKernel{grid, boundary, state, boundary.faces.cells, state.boundary_fluxes, cells.begin,
                        false, scratch});
}

void preview_faces(const PhaseGrid& grid, const CallawayBoundary& boundary, State& state,
                   const Array<BoundaryCell>& cells, Array<BoundaryFlux>& fluxes) {
  const TableAndRow scratch(grid);
  launch(grid.over_rows("preview boundary", {0, cells.size()}, scratch.whole()),
         BoundaryKernel{grid, boundary, state, cells, fluxes, 0, true, scratch});
}

}  // namespace fermiflux

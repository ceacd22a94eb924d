// Contacts and walls. Outgoing f follows from f-bar as inside the device, incoming f is emitted or
// reflected, and both enter the face's closure.
#include "fermiflux/physics/closure.hpp"
#include "fermiflux/scheme/equilibrium_table.hpp"
#include "fermiflux/scheme/kernels.hpp"
#include "fermiflux/scheme/reconstruction.hpp"
#include "fermiflux/scheme/reflection.hpp"

namespace fermiflux {

/// One team for each cell, which takes its boundary faces in turn.
struct BoundaryKernel {
  Discretisation scheme;
  State state;
  Array<BoundaryCell> cells;
  Array<BoundaryFlux> fluxes;
  int first_cell;
  bool is_preview;
  Scratch table_scratch;

  /// The rows of the table, then as many as hold f at one face.
  [[nodiscard]] KOKKOS_FUNCTION Scratch scratch() const {
    return {table_scratch.rows + scheme.space.row_length / table_scratch.columns + 1, table_scratch.columns};
  }

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const BoundaryCell cell = cells(first_cell + team.league_rank());
    const ScratchPacks memory = scratch().claim(team);
    const EquilibriumTable equilibrium(memory, scheme.model, 0);
    const ScratchPacks f(&memory(table_scratch.rows, 0), 1, scheme.space.row_length);
    for (int face = cell.faces.begin; face < cell.faces.end; ++face) {
      const ClosureVector known = start_face(team, cell.cell, face, f);
      if (team.team_rank() == 0) equilibrium.fill(team, scheme.at_faces, close(team, cell.cell, face, known));
      synchronise(team);
      relax_outgoing(team, face, equilibrium, f);
      synchronise(team);
      if (rule_of(face).contact < 0)
        reflect(team, scheme.space, scheme.boundary, scheme.boundary.faces(face).rule, f.data());
      synchronise(team);
      move_flux(team, cell.cell, face, f);
      synchronise(team);
    }
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION const BoundaryRule& rule_of(int face) const {
    return scheme.boundary.rules(scheme.boundary.faces(face).rule);
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION const Stage& closure_stage(int face) const {
    return rule_of(face).is_mirror ? scheme.at_faces : scheme.at_boundaries;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION const BoundaryDirection<Pack>& role_of(int face,
                                                                                   int directions) const {
    return scheme.boundary.role(scheme.space, scheme.boundary.faces(face).rule, directions);
  }

  /// Stores the part of f that is known before the closure, and returns its moments.
  [[nodiscard]] KOKKOS_FUNCTION ClosureVector start_face(const Team& team, int cell, int face,
                                                         const ScratchPacks& f) const {
    const MomentumTables& model = scheme.model;
    const int contact = rule_of(face).contact;
    MomentSums sums{};
    for_strips(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      const BoundaryDirection<Pack>& role = role_of(face, run.directions());
      const CollisionWeights<double>* shares = &scheme.at_faces.shares.single(run.energy);
      const unsigned outgoing = lanes_above(role.outgoing, 0);
      Pack known[length] = {};
      if (outgoing != 0) {
        with_axes(scheme.tiling, [&](auto axes) {
          const Profile<decltype(axes)::value, length> profile(
              scheme.tiling, scheme.space, model, state.bar_plus, cell, run, scheme.time_step / 2);
          profile.evaluate(scheme.boundary.faces(face).offset, known);
        });
        for (int j = 0; j < length; ++j) known[j] *= shares[j].kept;
        if (scheme.drive_scale != 0)
          add_drive(model, scheme.at_faces, scheme.drive, run, scheme.drive_scale, known);
        if (model.ring_length > 0) {
          const StripView turned =
              values_of(state.face_rows, scheme.face_rows.first_on_boundary + face, scheme.space, run);
          for (int j = 0; j < length; ++j) known[j] += turned[j];
        }
        for (int j = 0; j < length; ++j) known[j] *= role.outgoing;
      }
      if (contact >= 0 && outgoing != all_lanes) {
        const Equilibrium emitted = state.emitted(contact);
        const Pack projection = dot(model.directions.packed(run.directions()).s, emitted.drift);
        for (int j = 0; j < length; ++j) {
          const EnergyNode<double>& node = model.energies.single(run.energy + j);
          const Pack shift = isotropic_shift(node, emitted) + node.momentum * projection;
          known[j] += (1 - role.outgoing) * occupation(node, shift, model.linear).excess;
        }
      }
      const StripView stored = values_of(f, 0, scheme.space, run);
      for (int j = 0; j < length; ++j) {
        stored[j] = known[j];
        known[j] *= 1 / shares[j].kept;  // The stage's moment weights include it.
      }
      sums.add(closure_stage(face), model.drift_axes, run, known, role.tests);
    });
    return sums.over_team(team, model.drift_axes);
  }

  [[nodiscard]] KOKKOS_FUNCTION ClosureVector close(const Team& team, int cell, int face,
                                                    const ClosureVector& known) const {
    const int rule = scheme.boundary.faces(face).rule;
    BoundaryClosure weights;
    if (!rule_of(face).is_mirror)
      weights = {&scheme.boundary.weights(static_cast<std::size_t>(rule) * scheme.space.directions),
                 rule_of(face).missing_total};
    ClosureVector multipliers = state.boundary_multipliers(face);
    const bool solved = solve_closure(team, scheme.model, closure_stage(face).shares.packed, weights, known,
                                      multipliers, face_tolerance);
    in_one_lane(team, [&] {
      if (!solved) state.failures.record(cell);
      if (solved && !is_preview) state.boundary_multipliers(face) = multipliers;
    });
    return multipliers;
  }

  KOKKOS_FUNCTION void relax_outgoing(const Team& team, int face, const EquilibriumTable& equilibrium,
                                      const ScratchPacks& f) const {
    for_strips(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      const Pack outgoing = role_of(face, run.directions()).outgoing;
      if (lanes_above(outgoing, 0) == 0) return;
      Pack gained[length] = {};
      equilibrium.add_to(gained, scheme.at_faces, run, outgoing);
      const StripView stored = values_of(f, 0, scheme.space, run);
      for (int j = 0; j < length; ++j) stored[j] += gained[j];
    });
  }

  KOKKOS_FUNCTION void move_flux(const Team& team, int cell, int face, const ScratchPacks& f) const {
    const MomentumTables& model = scheme.model;
    const double gain = scheme.boundary.faces(face).gain * scheme.time_step;
    Pack particles{};
    Pack energy{};
    for_strips(team, scheme.space, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
      constexpr int length = decltype(run)::length;
      const Direction<Pack>& direction = model.directions.packed(run.directions());
      const Pack cosine = dot(direction.s, rule_of(face).normal);
      const StripView stored = values_of(f, 0, scheme.space, run);
      Pack moved[length];
      for (int j = 0; j < length; ++j) {
        const EnergyNode<double>& node = model.energies.single(run.energy + j);
        const Pack flux = (node.states * node.speed) * (direction.weight * cosine) * stored[j];
        particles += flux;
        energy += flux * node.energy;
        moved[j] = stored[j];
      }
      if (is_preview) return;
      // The drive's share of f is uniform and cancels round a cell, so transport leaves it out too.
      if (scheme.drive_scale != 0 && model.ring_length == 0)
        add_drive(model, scheme.at_faces, scheme.drive, run, -scheme.drive_scale, moved);
      const StripView tilde = values_of(state.tilde, cell, scheme.space, run);
      for (int j = 0; j < length; ++j)
        tilde[j] -= (gain * model.energies.single(run.energy + j).speed) * cosine * moved[j];
    });
    const BoundaryFlux total{team_sum(team, particles), team_sum(team, energy)};
    if (team.team_rank() == 0) in_one_lane(team, [&] { fluxes(face) = total; });
  }

  void run(int count) const {
    launch({"cross boundary", count, scheme.space.chunk_count(), scheme.team_size, scratch()}, *this);
  }
};

void cross_boundary(const Discretisation& scheme, const State& state, const IndexRange& cells) {
  BoundaryKernel{scheme,
                 state,
                 scheme.boundary.cells,
                 state.boundary_fluxes,
                 cells.begin,
                 false,
                 EquilibriumTable::scratch_for(scheme.model, 1)}
      .run(cells.end - cells.begin);
}

void preview_boundary(const Discretisation& scheme, const State& state, const Array<BoundaryCell>& cells,
                      const Array<BoundaryFlux>& fluxes) {
  BoundaryKernel{scheme, state, cells, fluxes, 0, true, EquilibriumTable::scratch_for(scheme.model, 1)}.run(
      cells.size());
}

}  // namespace fermiflux

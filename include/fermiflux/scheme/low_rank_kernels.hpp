// Collisions by the tables of a LowRankMap, in cells, at faces and at the boundary.
#pragma once

#include "fermiflux/scheme/reflection.hpp"
#include "fermiflux/scheme/row_passes.hpp"
#include "fermiflux/scheme/state.hpp"

namespace fermiflux {

/// The maps of some cells or faces.
struct LowRankTables {
  PackRows rows;            ///< Of each map its diagonal and its source, and then shapes and tests in turn.
  Array<IndexRange> sites;  ///< The rows of each site's map.
  int largest_rank = 0;

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Pack known(int site, int column, Pack before,
                                                       double drive) const {
    return rows(sites(site).begin, column) * before + drive * rows(sites(site).begin + 1, column);
  }

  /// Eq. (18), in place in the first row of `f`. The second row takes the amplitudes.
  KOKKOS_INLINE_FUNCTION void add_equilibria(const Team& team, int site, const ScratchPacks& f) const {
    const int first = sites(site).begin + 2;
    const int rank = (sites(site).end - first) / 2;
    const int columns = rows.extent_int(1);
    for (int k = 0; k < rank; ++k) {
      Pack sum{};
      for_columns(team, columns, [&](int c) { sum += rows(first + 2 * k + 1, c) * f(0, c); });
      const double amplitude = team_sum(team, sum);
      if (team.team_rank() == 0) in_one_lane(team, [&] { f(1, k) = broadcast(amplitude); });
    }
    synchronise(team);
    for_columns(team, columns, [&](int c) {
      for (int k = 0; k < rank; ++k) f(0, c) += f(1, k) * rows(first + 2 * k, c);
    });
    synchronise(team);
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Scratch scratch() const {
    return {2, rows.extent_int(1) > largest_rank ? rows.extent_int(1) : largest_rank};
  }
};

/// One team for each cell or interior face.
template <class Sink>
struct LowRankKernel {
  LowRankTables collisions;
  PackRows before;
  Sink sink;
  double drive;
  int first_row;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = first_row + team.league_rank();
    const ScratchPacks f = collisions.scratch().claim(team);
    for_columns(team, before.extent_int(1),
                [&](int c) { f(0, c) = collisions.known(row, c, before(row, c), drive); });
    collisions.add_equilibria(team, row, f);
    for_columns(team, before.extent_int(1),
                [&](int c) { sink.store(row, c, before(row, c), f(0, c) - before(row, c)); });
  }
};

/// One team for each cell, which takes its boundary faces in turn. A row has one energy, so that a column is
/// a pack of directions.
struct LowRankBoundaryKernel {
  PhaseGrid grid;
  BoundaryFaces boundary;
  LowRankTables collisions;
  PackRows f_bar, equilibrium_shapes, moment_tests;
  PackRows wall_tests;  ///< For the five multipliers of the local equilibrium, and then the momentum.
  State state;
  Array<BoundaryCell> cells;
  Array<BoundaryFlux> fluxes;
  int first_cell;
  double time_step;  ///< 0 for a preview.

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const BoundaryCell cell = cells(first_cell + team.league_rank());
    const ScratchPacks f = collisions.scratch().claim(team);
    for (int face = cell.faces.begin; face < cell.faces.end; ++face) {
      const int rule = boundary.faces(face).rule;
      for_columns(team, f_bar.extent_int(1),
                  [&](int c) { f(0, c) = c < grid.space.direction_packs() ? known(face, rule, c) : Pack{}; });
      synchronise(team);
      reflect(team, grid.space, boundary, rule, f.data());
      synchronise(team);
      collisions.add_equilibria(team, face, f);
      move_flux(team, cell.cell, face, f);
      if (state.wall_moments.size() > 0 && boundary.rules(rule).transmission == 0)
        measure_wall(team, face, rule, f);
      synchronise(team);
    }
  }

  [[nodiscard]] KOKKOS_FUNCTION Pack known(int face, int rule, int c) const {
    const Pack outgoing = boundary.outgoing(rule, c);
    const Pack own = outgoing * collisions.known(face, c, f_bar(face, c), state.drive);
    if (boundary.rules(rule).transmission == 0) return own;
    const Equilibrium& emitted = state.emitted(boundary.rules(rule).contact);
    Pack beyond = emitted.chemical * equilibrium_shapes(0, c) + emitted.thermal * equilibrium_shapes(1, c);
    for (int axis = 0; axis < 3; ++axis) beyond += emitted.drift[axis] * equilibrium_shapes(2 + axis, c);
    return own + boundary.rules(rule).transmission * (1 - outgoing) * beyond;
  }

  KOKKOS_FUNCTION void move_flux(const Team& team, int cell, int face, const ScratchPacks& f) const {
    const BoundaryFace& at = boundary.faces(face);
    const double speed = grid.momentum.energies.single(0).speed;
    Pack particles{}, energy{};
    for_columns(team, grid.space.direction_packs(), [&](int c) {
      const Pack cosine = dot(grid.momentum.directions.packed(c).s, boundary.rules(at.rule).normal);
      particles += moment_tests(0, c) * speed * cosine * f(0, c);
      energy += moment_tests(1, c) * speed * cosine * f(0, c);
      if (time_step == 0) return;
      state.tilde(cell, c) = after_outflow(
          state.tilde(cell, c), speed * courant_factor(cosine, at.area_over_volume, time_step), f(0, c));
    });
    const BoundaryFlux total{team_sum(team, particles), team_sum(team, energy)};
    if (team.team_rank() == 0) in_one_lane(team, [&] { fluxes(face) = total; });
  }

  KOKKOS_FUNCTION void measure_wall(const Team& team, int face, int rule, const ScratchPacks& f) const {
    const double speed = grid.momentum.energies.single(0).speed;
    Pack sums[8] = {};
    for_columns(team, grid.space.direction_packs(), [&](int c) {
      const Pack flux =
          speed * dot(grid.momentum.directions.packed(c).s, boundary.rules(rule).normal) * f(0, c);
      for (int k = 0; k < 8; ++k) sums[k] += wall_tests(k, c) * (k < 5 ? f(0, c) : flux);
    });
    double m[8];
    for (int k = 0; k < 8; ++k) m[k] = team_sum(team, sums[k]);
    const WallMoments moments{{m[0], m[1], {m[2], m[3], m[4]}}, {m[5], m[6], m[7]}};
    if (team.team_rank() == 0) in_one_lane(team, [&] { state.wall_moments(face) = moments; });
  }
};

}  // namespace fermiflux

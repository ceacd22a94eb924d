// The passes of a DUGKS step, and the data that they share. docs/architecture.md shows how they fit.
#pragma once

#include <cstdint>

#include "fermiflux/scheme/boundary_faces.hpp"
#include "fermiflux/scheme/face_rows.hpp"
#include "fermiflux/scheme/stage.hpp"
#include "fermiflux/scheme/tiling.hpp"

namespace fermiflux {

/// All that a step reads but does not change.
struct Discretisation {
  PhaseSpace space;
  MomentumTables model;
  Tiling tiling;
  BoundaryFaces boundary;
  double time_step = 0;
  Stage at_faces, in_cells;
  Stage at_boundaries;  ///< at_faces, with the tests of boundary_shares().
  // Only in a magnetic field.
  FaceRows face_rows;
  Stage at_face_rows;  ///< at_faces, with the turn.

  DriveGradient drive;
  double drive_scale = 0;  ///< 0 without a drive.
  int team_size = 0;
};

/// Remembers the first failed closure on the device, so that a step need not wait for the host.
struct FailureLog {
  static constexpr std::int64_t cell_range = std::int64_t{1} << 31;
  static constexpr std::int64_t none = INT64_MAX;
  static constexpr int at_contacts = INT32_MAX;  ///< In place of a cell: a given flow cannot be had.
  Array<std::int64_t> first;                     ///< step x cell_range + cell.
  std::int64_t step = 0;

  /// After an earlier failure, a closure need not spend its iterations. On a GPU, lanes might disagree on
  /// that.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool is_moot(int cell) const {
    return !backend::on_gpu && *static_cast<volatile std::int64_t*>(first.data()) <= step * cell_range + cell;
  }
  KOKKOS_INLINE_FUNCTION void record(int cell) const {
    Kokkos::atomic_fetch_min(first.data(), step * cell_range + cell);
  }
};

/// FailureLog::record, from the host.
void log_failure(const FailureLog& failures, int cell);

/// Each f is stored as its departure from the reference equilibrium. With Q the collision term, the paper's
/// f-bar-plus is f + Q dt / 4 and its f-tilde-plus is f + Q dt / 2, so f = 2 bar_plus - tilde.
struct State {
  PackRows bar_plus;   ///< With the ghosts.
  PackRows tilde;      ///< f-tilde-plus between steps; the fluxes turn it into the next f-tilde.
  PackRows face_rows;  ///< In a magnetic field: f, or at a boundary what the field adds to it.
  Array<ClosureVector> cell_multipliers, face_multipliers, boundary_multipliers;
  Array<ClosureVector> cell_moments, face_moments;
  Array<BoundaryFlux> boundary_fluxes;
  Array<Equilibrium> emitted;  ///< By each contact, at the middle of the step.
  FailureLog failures;
};

/// Reconstructs f-bar at the interior faces of some tiles, gathers its moments, and moves its share of the
/// flux.
void transport(const Discretisation& scheme, const State& state, const IndexRange& tiles);

/// Finds the equilibria of interior faces from their moments.
void close_faces(const Discretisation& scheme, const State& state, const IndexRange& faces);

/// Finds f at the boundary faces of some boundary cells, and records and moves their whole flux.
void cross_boundary(const Discretisation& scheme, const State& state, const IndexRange& cells);

/// Only records the flux that the next step would find at the faces of `cells`.
void preview_boundary(const Discretisation& scheme, const State& state, const Array<BoundaryCell>& cells,
                      const Array<BoundaryFlux>& fluxes);

/// In a magnetic field, takes the place of transport and close_faces, and comes before the boundary.
void find_face_rows(const Discretisation& scheme, const State& state, const IndexRange& faces);

/// What a pass over cells does, in this order. With C the sum of `shares` x (f0 - f) and the drive:
struct CellPass {
  bool finish_fluxes =
      false;           ///< f = `from` less the equilibrium share of the interior fluxes; else f = `from`.
  bool solve = false;  ///< Finds the multipliers of f under `closure`.
  bool relax = false;  ///< bar_plus = f + to_bar x C, and tilde = f + to_tilde x C.
  PackRows from;
  PackRows finished;  ///< Receives f if finish_fluxes.
  Stage closure, shares;
  double to_bar = 1.5;
  double to_tilde = 2;
  bool only_turn = false;  ///< tilde receives nothing but what a magnetic field adds.
};

void update_cells(const Discretisation& scheme, const State& state, const CellPass& pass,
                  const IndexRange& cells);

// The parts of find_face_rows and update_cells that are special to a magnetic field.
void fill_face_rows(const Discretisation& scheme, const State& state, const IndexRange& faces);
void gather_from_face_rows(const Discretisation& scheme, const State& state, const CellPass& pass,
                           const IndexRange& cells);
void turn(const Discretisation& scheme, const State& state, const CellPass& pass, const IndexRange& rows);

/// Sums over the departure of f in one cell, per volume.
struct CellMoments {
  Equilibrium local;  ///< At rest, with the same density and energy.
  double particles = 0;
  double energy = 0;
  double particle_flux[3] = {};
  double energy_flux[3] = {};
  double momentum[3] = {};
  double inertia = 0;  ///< The momentum of `local` for a small drift of one.
};

/// `at_rest` is a stage of no duration and equal rates.
void measure_cells(const Discretisation& scheme, const State& state, const Stage& at_rest,
                   const Array<CellMoments>& moments);

/// The largest |bar_plus| at each energy.
std::vector<double> largest_departures(const Discretisation& scheme, const State& state);

}  // namespace fermiflux

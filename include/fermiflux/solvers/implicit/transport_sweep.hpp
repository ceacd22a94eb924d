#pragma once

#include <array>
#include <deque>

#include "fermiflux/scheme/discretisation.hpp"
#include "fermiflux/scheme/halo.hpp"
#include "fermiflux/solvers/domain.hpp"
#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

struct UpwindFace {
  double crossing[3] = {};  ///< Time step x outward area over volume.
  int source = -1;          ///< The row that electrons come from; none where a contact absorbs them all.
};

/// The cells in the order of upwind_levels(), for each group of directions.
struct UpwindPlan {
  struct Wall {
    int cell = 0;
    int rule = 0;
  };
  Array<Chunk> jobs;         ///< The groups of one share their levels.
  Array<IndexRange> levels;  ///< Of each group.
  Array<int> level_starts, cells;
  Array<int> face_starts;
  Array<UpwindFace> faces;
  Array<Wall> walls;  ///< What they reflect follows the ghost rows.
  int first_wall_row = 0;
};

/// Nothing varies along `uniform_axes`.
UpwindPlan make_upwind_plan(const Discretisation& discretisation, double time_step,
                            const std::array<bool, 3>& uniform_axes);

/// What the kernels of a sweep share.
struct SweepData {
  PhaseGrid grid;
  UpwindPlan plan;
  Amplitude residual, solution;
  double time_step;
  double phase;  ///< omega x time step.
};

/// The first level of the preconditioner: (1 / tau + i omega + v . grad) z = residual, with first-order
/// upwind differences and nothing scattered in. It removes errors that are finer than a mean free path. Each
/// pass after the first follows one more reflection, rank or cyclotron orbit.
class TransportSweep {
 public:
  TransportSweep(const Domain& domain, const Discretisation& discretisation, const VectorSpace& space,
                 double phase);

  /// The result is the sweep's own, and the next call overwrites it.
  Amplitude& solve(const Amplitude& residual);

 private:
  const Discretisation& discretisation_;
  int passes_;
  SweepData data_;
  PackRows collisions_;  ///< For each region, what a cell loses in a step and what crosses a face uncollided.
  Array<int> regions_;
  std::deque<Halo> halos_;
};

// In a magnetic field: one pass, and what follows the last.
void sweep_round_rings(SweepData& data);
void finish_rings(SweepData& data, int cells);

}  // namespace fermiflux

#pragma once

#include <array>
#include <deque>

#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/implicit/amplitude.hpp"

namespace fermiflux {

struct SweepFace {
  double crossing[3] = {};  ///< Time step x outward area over volume.
  int source = -1;          ///< The row that electrons come from; none at a contact.
};

/// The cells in the order of upwind_levels(), for each group of directions.
struct SweepPlan {
  struct Wall {
    int cell = 0;
    int rule = 0;
  };
  Array<Chunk> jobs;         ///< The groups of one share their levels.
  Array<IndexRange> levels;  ///< Of each group.
  Array<int> level_starts, cells;
  Array<int> face_starts;
  Array<SweepFace> faces;
  Array<Wall> walls;  ///< What they reflect follows the ghost rows.
  int first_wall_row = 0;
};

/// The first level of the preconditioner: (1 / tau + i omega + v . grad) z = residual, with first-order
/// upwind differences and nothing scattered in. It removes errors that are finer than a mean free path.
class Sweep {
 public:
  /// Nothing varies along `uniform_axes`. Each pass after the first follows one more reflection, rank or
  /// cyclotron orbit.
  Sweep(const Dugks& dugks, const Mesh& mesh, const Communicator& world,
        const std::array<bool, 3>& uniform_axes, int parts, int passes);

  /// `phase` is omega x time step. The result stays valid until the next call.
  const Amplitude& solve(const Amplitude& residual, double phase);

 private:
  // In a magnetic field.
  [[nodiscard]] int rings() const;
  void pass_round_rings(const Amplitude& residual, double phase) const;
  void finish_rings() const;

  const Dugks& dugks_;
  int passes_;
  SweepPlan plan_;
  Amplitude solution_;
  std::deque<Halo> halos_;
};

SweepPlan make_sweep_plan(const Dugks& dugks, const Mesh& mesh, const std::array<bool, 3>& uniform_axes);

}  // namespace fermiflux

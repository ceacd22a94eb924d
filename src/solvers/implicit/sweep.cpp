#include "fermiflux/solvers/implicit/sweep.hpp"

#include "fermiflux/scheme/reflection.hpp"
#include "fermiflux/solvers/implicit/upwind_balance.hpp"

namespace fermiflux {

/// One team for each piece of phase space. Its threads share the cells of a level.
template <int Parts>
struct SweepKernel {
  Discretisation scheme;
  SweepPlan plan;
  Amplitude residual, solution;
  double phase;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Chunk job = plan.jobs(team.league_rank());
    const IndexRange levels = plan.levels(job.groups.begin);
    for (int level = levels.begin; level < levels.end; ++level) {
      for_items(team, plan.level_starts(level), plan.level_starts(level + 1), [&](int item) {
        const int later = plan.cells(item + 3 < plan.cells.size() ? item + 3 : item);
        for_directions(team, job, [&](int group, int lane) FERMIFLUX_INLINE_LAMBDA {
          for_strips(group, lane, job.energies, [&](auto run) FERMIFLUX_INLINE_LAMBDA {
            for (int p = 0; p < Parts; ++p) {
              prefetch_strip(values_of(residual.part[p], later, scheme.space, run).first, run);
              prefetch_strip(values_of(solution.part[p], later, scheme.space, run).first, run);
            }
            solve(plan.cells(item), run);
          });
        });
      });
      synchronise(team);
    }
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void solve(int cell, const Strip<Length>& run) const {
    const UpwindBalance<Parts, Length> balance(scheme, plan, solution, cell, run);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) {
      // As in the step, stiff collisions take at most twice f-tilde, and hold back its flux.
      const int e = run.energy + j;
      const double speed = scheme.at_faces.factors(e).kept_speed;
      const Pack loss = 2 * scheme.in_cells.factors(e).lost + speed * balance.outflow;
      Pack gain[Parts];
      for (int p = 0; p < Parts; ++p)
        gain[p] = values_of(residual.part[p], cell, scheme.space, run)[j] + speed * balance.inflow[p][j];
      if constexpr (Parts == 1) {
        values_of(solution.part[0], cell, scheme.space, run)[j] = gain[0] / loss;
      } else {
        const Pack scale = 1 / (loss * loss + phase * phase);
        values_of(solution.part[0], cell, scheme.space, run)[j] = (gain[0] * loss + gain[1] * phase) * scale;
        values_of(solution.part[1], cell, scheme.space, run)[j] = (gain[1] * loss - gain[0] * phase) * scale;
      }
    }
  }
};

/// Fills the row of each wall face with what it sends back.
struct SweepWallKernel {
  Discretisation scheme;
  SweepPlan plan;
  PackRows solution;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const SweepPlan::Wall wall = plan.walls(team.league_rank());
    const int row = plan.first_wall_row + team.league_rank();
    for_strips(team, scheme.space, [&](auto run) {
      const Pack outgoing = scheme.boundary.role(scheme.space, wall.rule, run.directions()).outgoing;
      for (int j = 0; j < decltype(run)::length; ++j) {
        values_of(solution, row, scheme.space, run)[j] =
            outgoing * values_of(solution, wall.cell, scheme.space, run)[j];
      }
    });
    synchronise(team);
    reflect(team, scheme.space, scheme.boundary, wall.rule, &solution(row, 0));
  }
};

Sweep::Sweep(const Dugks& dugks, const Mesh& mesh, const Communicator& world,
             const std::array<bool, 3>& uniform_axes, int parts, int passes)
    : dugks_(dugks),
      passes_(passes),
      plan_(make_sweep_plan(dugks, mesh, uniform_axes)),
      solution_(allocate_amplitude("swept", parts, plan_.first_wall_row + plan_.walls.size(),
                                   dugks.scheme().space)) {
  for (int p = 0; p < parts; ++p) halos_.emplace_back(dugks.part(), world, solution_.part[p]);
}

const Amplitude& Sweep::solve(const Amplitude& residual, double phase) {
  const Discretisation& scheme = dugks_.scheme();
  const bool turns = scheme.model.ring_length > 0;
  for (int pass = 0; pass < passes_; ++pass) {
    for (int p = 0; p < solution_.parts; ++p) {
      if (pass == 0) {
        clear(solution_.part[p]);
        continue;
      }
      halos_[p].exchange();
      launch({"reflect sweep", plan_.walls.size(), scheme.space.chunk_count(), scheme.team_size},
             SweepWallKernel{scheme, plan_, solution_.part[p]});
    }
    const Launch shape{"sweep", plan_.jobs.size(), dugks_.part().owned, scheme.team_size};
    if (turns) {
      pass_round_rings(residual, phase);
    } else if (solution_.parts == 1) {
      launch(shape, SweepKernel<1>{scheme, plan_, residual, solution_, phase});
    } else {
      launch(shape, SweepKernel<2>{scheme, plan_, residual, solution_, phase});
    }
  }
  if (turns) finish_rings();
  return solution_;
}

}  // namespace fermiflux

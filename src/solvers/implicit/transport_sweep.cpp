#include "fermiflux/solvers/implicit/transport_sweep.hpp"

#include "fermiflux/scheme/reflection.hpp"
#include "fermiflux/solvers/implicit/line_average.hpp"
#include "fermiflux/solvers/implicit/upwind_balance.hpp"

namespace fermiflux {

/// One team for each piece of phase space. Its threads share the cells of a level.
template <int Parts>
struct SweepKernel : SweepData {
  PackRows collisions;
  Array<int> regions;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Chunk job = plan.jobs(team.league_rank());
    const IndexRange levels = plan.levels(job.groups.begin);
    for (int level = levels.begin; level < levels.end; ++level) {
      for_items(team, plan.level_starts(level), plan.level_starts(level + 1), [&](int item) {
        const int later = plan.cells(item + 3 < plan.cells.size() ? item + 3 : item);
        for_directions(team, job, [&](int group, int lane) FERMIFLUX_INLINE_LAMBDA {
          for_strips(group, lane, job.energies, [&](auto strip) FERMIFLUX_INLINE_LAMBDA {
            for (int p = 0; p < Parts; ++p) {
              prefetch_strip(values_of(residual.part[p], later, grid.space, strip).first, strip);
              prefetch_strip(values_of(solution.part[p], later, grid.space, strip).first, strip);
            }
            solve(plan.cells(item), strip);
          });
        });
      });
      synchronise(team);
    }
  }

  template <int Length>
  KOKKOS_FORCEINLINE_FUNCTION void solve(int cell, const Strip<Length>& strip) const {
    const UpwindBalance<Parts, Length> balance(*this, cell, strip);
    const StripView lost = values_of(collisions, 2 * regions(cell), grid.space, strip);
    const StripView uncollided = values_of(collisions, 2 * regions(cell) + 1, grid.space, strip);
    FERMIFLUX_UNROLL
    for (int j = 0; j < Length; ++j) {
      const Pack speed = grid.momentum.energies.single(strip.energy + j).speed * uncollided[j];
      const Pack loss = lost[j] + speed * balance.outflow;
      Pack gain[Parts];
      for (int p = 0; p < Parts; ++p)
        gain[p] = values_of(residual.part[p], cell, grid.space, strip)[j] + speed * balance.inflow[p][j];
      if constexpr (Parts == 1) {
        values_of(solution.part[0], cell, grid.space, strip)[j] = gain[0] / loss;
      } else {
        const Pack scale = 1 / (loss * loss + phase * phase);
        values_of(solution.part[0], cell, grid.space, strip)[j] = (gain[0] * loss + gain[1] * phase) * scale;
        values_of(solution.part[1], cell, grid.space, strip)[j] = (gain[1] * loss - gain[0] * phase) * scale;
      }
    }
  }
};

/// Fills the row of each wall face with what it sends back.
struct SweepWallKernel {
  PhaseGrid grid;
  BoundaryFaces boundary;
  UpwindPlan plan;
  PackRows solution;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const UpwindPlan::Wall wall = plan.walls(team.league_rank());
    const int row = plan.first_wall_row + team.league_rank();
    for_strips(team, grid.space, [&](auto strip) {
      const Pack outgoing = boundary.outgoing(wall.rule, strip.directions());
      for (int j = 0; j < decltype(strip)::length; ++j) {
        values_of(solution, row, grid.space, strip)[j] =
            outgoing * values_of(solution, wall.cell, grid.space, strip)[j];
      }
    });
    synchronise(team);
    reflect(team, grid.space, boundary, wall.rule, &solution(row, 0));
  }
};

TransportSweep::TransportSweep(const Domain& domain, const Discretisation& discretisation,
                               const VectorSpace& space, double phase)
    : discretisation_(discretisation), passes_(domain.plan.implicit.sweep_passes) {
  const double time_step = domain.plan.time_step;
  const UpwindPlan plan = make_upwind_plan(discretisation, time_step, uniform_axes(domain.problem));
  const int spare_rows = plan.first_wall_row + plan.walls.size() - space.rows();
  data_ = {discretisation.grid, plan, {}, space.allocate("swept", spare_rows), time_step, phase};
  for (int p = 0; p < space.parts; ++p)
    halos_.emplace_back(discretisation.part, domain.world, data_.solution.part[p]);

  // As in the step, stiff collisions take at most twice f-tilde, and hold back its flux.
  std::vector<NodeValues> rows;
  for (const Collisions& collisions : discretisation.model->regions) {
    NodeValues lost =
        discretisation.model->space.tabulate([&](const auto& node) { return summed_rate(collisions, node); });
    NodeValues uncollided = lost;
    for (double& rate : lost) rate *= time_step * uncollided_share(rate, time_step / 2);
    for (double& rate : uncollided) rate = uncollided_share(rate, time_step / 4);
    rows.insert(rows.end(), {lost, uncollided});
  }
  collisions_ = discretisation.to_rows("swept collisions", rows, 1);
  std::vector<int> regions;
  for (int cell = 0; cell < space.rows(); ++cell)
    regions.push_back(discretisation.region_of(discretisation.part.cells[cell]));
  regions_ = to_device("regions", regions);
}

Amplitude& TransportSweep::solve(const Amplitude& residual) {
  const PhaseGrid& grid = discretisation_.grid;
  const bool rotates = grid.momentum.ring_length > 0;
  Amplitude& solution = data_.solution;
  data_.residual = residual;
  for (int pass = 0; pass < passes_; ++pass) {
    for (int p = 0; p < solution.parts; ++p) {
      if (pass == 0) {
        clear(solution.part[p]);
        continue;
      }
      halos_[p].exchange();
      launch(grid.over_rows("reflect sweep", {0, data_.plan.walls.size()}),
             SweepWallKernel{grid, discretisation_.boundary, data_.plan, solution.part[p]});
    }
    const Launch shape{"transport sweep", data_.plan.jobs.size(), discretisation_.part.owned, grid.team_size};
    if (rotates) {
      sweep_round_rings(data_);
    } else if (solution.parts == 1) {
      launch(shape, SweepKernel<1>{data_, collisions_, regions_});
    } else {
      launch(shape, SweepKernel<2>{data_, collisions_, regions_});
    }
  }
  if (rotates) finish_rings(data_, discretisation_.part.owned);
  return solution;
}

}  // namespace fermiflux

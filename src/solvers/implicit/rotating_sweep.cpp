// The transport sweep in a magnetic field, which also marches round each ring of directions. With L the
// collision rate plus the upwind rotation, it solves dt (L + v . grad) y = residual. The step's f-tilde is
// then (1 + L dt / 2) y.
#include "fermiflux/solvers/implicit/upwind_balance.hpp"

namespace fermiflux {

/// One ring of directions at one energy, in the order in which the field rotates them.
struct Ring {
  int first, length, energy;
  bool is_clockwise;
  double scattered;  ///< The collision rate times dt.
  double passed_on;  ///< The rotation in dt, over the spacing of the directions.

  KOKKOS_FORCEINLINE_FUNCTION Ring(const PhaseGrid& grid, double time_step, int index)
      : first(index / grid.space.energies * grid.momentum.ring_length),
        length(grid.momentum.ring_length),
        energy(index % grid.space.energies) {
    const EnergyNode<double>& node = grid.momentum.energies.single(energy);
    is_clockwise = node.cyclotron_frequency < 0;
    scattered = time_step * (node.mr_rate + node.mc_rate);
    passed_on = time_step * ::fabs(node.cyclotron_frequency) * length / (2 * pi);
  }

  /// `step` may be -1.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int direction(int step) const {
    const int place = step < 0 ? length - 1 : step;
    return first + (is_clockwise ? length - 1 - place : place);
  }
};

/// One team for each ring. Its threads share the cells of a level.
template <int Parts>
struct RotatingSweepKernel : SweepData {
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Ring ring(grid, time_step, team.league_rank());
    for (int step = 0; step < ring.length; step += backend::pack_width) {
      const int pack = ring.direction(step) / backend::pack_width;
      const Strip<1> strip{pack / backend::lane_count, pack % backend::lane_count, ring.energy};
      const int before = grid.space.offset(ring.direction(step - 1), ring.energy);
      const IndexRange levels = plan.levels(strip.group);
      for (int level = levels.begin; level < levels.end; ++level) {
        for_items(team, plan.level_starts(level), plan.level_starts(level + 1), [&](int item) {
          in_one_lane(team, [&] { solve(plan.cells(item), ring, strip, before); });
        });
        synchronise(team);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void solve(int cell, const Ring& ring, const Strip<1>& strip,
                                         int before) const {
    const UpwindBalance<Parts, 1> balance(*this, cell, strip);
    const double speed = grid.momentum.energies.single(ring.energy).speed;
    const Pack loss = ring.scattered + ring.passed_on + speed * balance.outflow;
    const double shift = phase * (1 + ring.scattered / 2);
    const Pack scale = 1 / (loss * loss + shift * shift);
    const Pack inverse[2] = {loss * scale, -shift * scale};
    Pack values[Parts];
    double last[2] = {};
    for (int p = 0; p < Parts; ++p) {
      values[p] = values_of(residual.part[p], cell, grid.space, strip)[0] + speed * balance.inflow[p][0];
      last[p] = doubles(&solution.part[p](cell, 0))[before];
    }
    FERMIFLUX_UNROLL
    for (int i = 0; i < backend::pack_width; ++i) {
      const int lane = ring.is_clockwise ? backend::pack_width - 1 - i : i;
      const double real = doubles(&values[0])[lane] + ring.passed_on * last[0];
      last[0] = real * doubles(&inverse[0])[lane];
      if constexpr (Parts == 2) {
        const double imaginary = doubles(&values[1])[lane] + ring.passed_on * last[1];
        last[0] -= imaginary * doubles(&inverse[1])[lane];
        last[1] = imaginary * doubles(&inverse[0])[lane] + real * doubles(&inverse[1])[lane];
      }
      for (int p = 0; p < Parts; ++p)
        doubles(values_of(solution.part[p], cell, grid.space, strip).first)[lane] = last[p];
    }
  }
};

/// One item for each ring of each cell.
struct TildeOfSweepKernel {
  PhaseGrid grid;
  PackRows solution;
  double time_step;
  int rings;

  KOKKOS_FUNCTION void operator()(std::int64_t item) const {
    const Ring ring(grid, time_step, static_cast<int>(item % rings));
    double* row = doubles(&solution(item / rings, 0));
    double last = row[grid.space.offset(ring.direction(-1), ring.energy)];
    for (int step = 0; step < ring.length; ++step) {
      double& value = row[grid.space.offset(ring.direction(step), ring.energy)];
      const double change = ring.scattered * value + ring.passed_on * (value - last);
      last = value;
      value += change / 2;
    }
  }
};

namespace {

int ring_count(const PhaseGrid& grid) {
  return grid.space.directions / grid.momentum.ring_length * grid.space.energies;
}

}  // namespace

void sweep_round_rings(SweepData& data) {
  const Launch shape{"rotating sweep", ring_count(data.grid), data.plan.first_wall_row, data.grid.team_size};
  if (data.solution.parts == 1) {
    launch(shape, RotatingSweepKernel<1>{data});
  } else {
    launch(shape, RotatingSweepKernel<2>{data});
  }
}

void finish_rings(SweepData& data, int cells) {
  const int rings = ring_count(data.grid);
  for (int p = 0; p < data.solution.parts; ++p)
    launch_over("finish sweep", std::int64_t{cells} * rings,
                TildeOfSweepKernel{data.grid, data.solution.part[p], data.time_step, rings});
}

}  // namespace fermiflux

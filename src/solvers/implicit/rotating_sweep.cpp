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

/// One team for each ring, or sector of it, and each piece of the mesh. Its threads share the cells of a
/// level, and each lane follows the one before it by one level.
template <int Parts>
struct RotatingSweepKernel : SweepData {
  int sector_length;
  int sectors_at_once;  ///< In a ring.
  int first_sector;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int piece = team.league_rank() % plan.pieces;
    const int sector = first_sector + 2 * (team.league_rank() / plan.pieces % sectors_at_once);
    const Ring ring(grid, time_step, team.league_rank() / plan.pieces / sectors_at_once);
    for (int step = sector * sector_length; step < (sector + 1) * sector_length;
         step += backend::group_width) {
      const int group = ring.direction(step) / backend::group_width;
      const IndexRange levels = plan.levels(piece * grid.space.groups + group);
      for (int leader = levels.begin; leader < levels.end + backend::lane_count - 1; ++leader) {
        across_lanes(team, backend::lane_count, [&](int delay) {
          const int level = leader - delay;
          if (level < levels.begin || level >= levels.end) return;
          const Strip<1> strip{group, ring.direction(step + delay) % backend::lane_count, ring.energy};
          const int before = grid.space.offset(ring.direction(step + delay - 1), ring.energy);
          for (int item = plan.level_starts(level) + team.team_rank(); item < plan.level_starts(level + 1);
               item += team.team_size())
            solve(plan.cells(item), ring, strip, before);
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
    const Pack scale = reciprocal(loss * loss + shift * shift);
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

void sweep_round_rings(SweepData& data, bool in_sectors) {
  const int ring_length = data.grid.momentum.ring_length;
  const int groups = ring_length / backend::group_width;
  if (groups % 2 != 0) in_sectors = false;
  const int length = in_sectors ? backend::group_width : ring_length;
  const int at_once = in_sectors ? groups / 2 : 1;
  const Launch shape{"rotating sweep", ring_count(data.grid) * at_once * data.plan.pieces,
                     data.plan.first_contact_row, data.grid.team_size};
  for (int first = 0; first < (in_sectors ? 2 : 1); ++first) {
    if (data.solution.parts == 1) launch(shape, RotatingSweepKernel<1>{data, length, at_once, first});
    if (data.solution.parts == 2) launch(shape, RotatingSweepKernel<2>{data, length, at_once, first});
  }
}

void finish_rings(SweepData& data, int cells) {
  const int rings = ring_count(data.grid);
  for (int p = 0; p < data.solution.parts; ++p)
    launch_over("finish sweep", std::int64_t{cells} * rings,
                TildeOfSweepKernel{data.grid, data.solution.part[p], data.time_step, rings});
}

}  // namespace fermiflux

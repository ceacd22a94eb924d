// The sweep in a magnetic field, which also marches round each ring of directions. With L the collision rate
// plus the upwind turn, it solves dt (L + v . grad) y = residual. The step's f-tilde is then (1 + L dt / 2)
// y.
#include "fermiflux/solvers/implicit/upwind_balance.hpp"

namespace fermiflux {

/// One ring of directions at one energy, in the order in which the field turns them.
struct Ring {
  int first, length, energy;
  bool is_clockwise;
  double scattered;  ///< The collision rate times dt.
  double passed_on;  ///< The turn in dt, over the spacing of the directions.

  KOKKOS_FORCEINLINE_FUNCTION Ring(const Discretisation& scheme, int index)
      : first(index / scheme.space.energies * scheme.model.ring_length),
        length(scheme.model.ring_length),
        energy(index % scheme.space.energies) {
    const EnergyNode<double>& node = scheme.model.energies.single(energy);
    is_clockwise = node.cyclotron_frequency < 0;
    scattered = scheme.time_step * (node.mr_rate + node.mc_rate);
    passed_on = scheme.time_step * ::fabs(node.cyclotron_frequency) * length / (2 * pi);
  }

  /// `step` may be -1.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int direction(int step) const {
    const int place = step < 0 ? length - 1 : step;
    return first + (is_clockwise ? length - 1 - place : place);
  }
};

/// One team for each ring. Its threads share the cells of a level.
template <int Parts>
struct TurningSweepKernel {
  Discretisation scheme;
  SweepPlan plan;
  Amplitude residual, solution;
  double phase;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Ring ring(scheme, team.league_rank());
    for (int step = 0; step < ring.length; step += backend::pack_width) {
      const int pack = ring.direction(step) / backend::pack_width;
      const Strip<1> run{pack / backend::lane_count, pack % backend::lane_count, ring.energy};
      const int before = scheme.space.offset(ring.direction(step - 1), ring.energy);
      const IndexRange levels = plan.levels(run.group);
      for (int level = levels.begin; level < levels.end; ++level) {
        for_items(team, plan.level_starts(level), plan.level_starts(level + 1),
                  [&](int item) { in_one_lane(team, [&] { solve(plan.cells(item), ring, run, before); }); });
        synchronise(team);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void solve(int cell, const Ring& ring, const Strip<1>& run, int before) const {
    const UpwindBalance<Parts, 1> balance(scheme, plan, solution, cell, run);
    const double speed = scheme.model.energies.single(ring.energy).speed;
    const Pack loss = ring.scattered + ring.passed_on + speed * balance.outflow;
    const double shift = phase * (1 + ring.scattered / 2);
    const Pack scale = 1 / (loss * loss + shift * shift);
    const Pack inverse[2] = {loss * scale, -shift * scale};
    Pack values[Parts];
    double last[2] = {};
    for (int p = 0; p < Parts; ++p) {
      values[p] = values_of(residual.part[p], cell, scheme.space, run)[0] + speed * balance.inflow[p][0];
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
        doubles(values_of(solution.part[p], cell, scheme.space, run).first)[lane] = last[p];
    }
  }
};

/// One item for each ring of each cell.
struct TildeOfSweepKernel {
  Discretisation scheme;
  PackRows solution;
  int rings;

  KOKKOS_FUNCTION void operator()(std::int64_t item) const {
    const Ring ring(scheme, static_cast<int>(item % rings));
    double* row = doubles(&solution(item / rings, 0));
    double last = row[scheme.space.offset(ring.direction(-1), ring.energy)];
    for (int step = 0; step < ring.length; ++step) {
      double& value = row[scheme.space.offset(ring.direction(step), ring.energy)];
      const double change = ring.scattered * value + ring.passed_on * (value - last);
      last = value;
      value += change / 2;
    }
  }
};

int Sweep::rings() const {
  const Discretisation& scheme = dugks_.scheme();
  return scheme.space.directions / scheme.model.ring_length * scheme.space.energies;
}

void Sweep::pass_round_rings(const Amplitude& residual, double phase) const {
  const Discretisation& scheme = dugks_.scheme();
  const Launch shape{"turning sweep", rings(), dugks_.part().owned, scheme.team_size};
  if (solution_.parts == 1) {
    launch(shape, TurningSweepKernel<1>{scheme, plan_, residual, solution_, phase});
  } else {
    launch(shape, TurningSweepKernel<2>{scheme, plan_, residual, solution_, phase});
  }
}

void Sweep::finish_rings() const {
  for (int p = 0; p < solution_.parts; ++p) {
    launch_over("finish sweep", std::int64_t{dugks_.part().owned} * rings(),
                TildeOfSweepKernel{dugks_.scheme(), solution_.part[p], rings()});
  }
}

}  // namespace fermiflux

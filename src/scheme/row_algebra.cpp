#include "fermiflux/scheme/row_algebra.hpp"

#include "fermiflux/core/parallel.hpp"

namespace fermiflux {

struct CombineKernel {
  PackRows to, first, second;
  double a, b;

  KOKKOS_FUNCTION void operator()(std::int64_t i) const {
    to.data()[i] = a * first.data()[i] + b * second.data()[i];
  }
};

struct ProjectKernel {
  PackRows f, tests;
  Array<double> sums;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = team.league_rank();
    for (int k = 0; k < tests.extent_int(0); ++k) {
      Pack sum{};
      for_columns(team, f.extent_int(1),
                  [&](int c) FERMIFLUX_INLINE_LAMBDA { sum += tests(k, c) * f(row, c); });
      const double total = team_sum(team, sum);
      if (team.team_rank() == 0) in_one_lane(team, [&] { sums(row * tests.extent(0) + k) = total; });
    }
  }
};

struct AddShapesKernel {
  PackRows f, shapes;
  Array<double> amplitudes;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = team.league_rank();
    const double* mine = &amplitudes(row * shapes.extent(0));
    for_columns(team, f.extent_int(1), [&](int c) FERMIFLUX_INLINE_LAMBDA {
      Pack sum{};
      for (int k = 0; k < shapes.extent_int(0); ++k) sum += mine[k] * shapes(k, c);
      f(row, c) += sum;
    });
  }
};

void combine(PackRows& to, double a, const PackRows& first, double b, const PackRows& second, int rows) {
  launch_over("combine", std::int64_t{rows} * to.extent_int(1), CombineKernel{to, first, second, a, b});
}

std::vector<double> project(const PackRows& f, const PackRows& tests, Array<double>& buffer, int team_size) {
  launch({"project", buffer.size() / tests.extent_int(0), f.extent_int(1), team_size},
         ProjectKernel{f, tests, buffer});
  return to_host(buffer);
}

void add_shapes(PackRows& f, const PackRows& shapes, const Array<double>& amplitudes, int team_size) {
  launch({"add shapes", amplitudes.size() / shapes.extent_int(0), f.extent_int(1), team_size},
         AddShapesKernel{f, shapes, amplitudes});
}

}  // namespace fermiflux

#include "fermiflux/solvers/memory_plan.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/scheme/phase_space.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"

namespace fermiflux {
namespace {

double bytes_per_rank(const Plan& plan, int ranks) {
  const double dimension = plan.problem.mesh.dimension;
  const auto cells = static_cast<double>(plan.extent.cells);
  const double owned = cells / ranks;
  const double ghosts =
      ranks == 1 ? 0 : std::min(cells - owned, 4 * dimension * std::pow(owned, 1 - 1 / dimension));
  const double row =
      static_cast<double>(sizeof(Pack)) * PhaseSpace(plan.energies, plan.directions).row_length;
  // Every rank holds the whole mesh; the tiles and the multipliers are its own.
  double geometry = cells * (350 + 140 * dimension) +
                    owned * (700 + dimension * (400.0 + sizeof(ClosureVector) * backend::teams_per_tile));
  const double on_boundary =
      2 * std::min(owned, owned / plan.extent.counts[dimension == 3 ? 0 : 1] * dimension);
  // A slanted face has a stencil, a shape and, at a boundary, a rule of its own.
  if (plan.problem.mesh_file)
    geometry += owned * 1000 * (dimension - 1) + on_boundary * 250 * plan.directions;
  const double face_rows =
      plan.problem.drive.magnetic_field.value_or(0) != 0 ? dimension * owned + on_boundary : 0;
  constexpr double program = 60e6;
  return row * (2 * (owned + ghosts) + face_rows) + geometry + program;
}

}  // namespace

void plan_memory(Plan& plan, const EnergyShells& shells, int ranks) {
  if (is_implicit(plan.problem.solver)) plan.implicit = make_implicit_plan(plan, shells, ranks);
  plan.bytes_per_rank = bytes_per_rank(plan, ranks) + plan.implicit.bytes;
}

}  // namespace fermiflux

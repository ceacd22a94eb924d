// The kernels of anisotropic bands, on cases small enough for an emulated GPU.
#include "support/sheets.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

Case round_channel(double field) {
  const Material material{
      2, 100, 0.05 * electronvolt, {}, {parabolic_band(0.1, constant_time(4e-13), constant_time(6e-13))}};
  Case problem = box_of(material, {2e-7}, {6});
  problem.walls = {{"edges", {}, 0.4}};
  problem.drive.electric_field = {0, 3e4, 0};
  problem.drive.magnetic_field = field;
  problem.solver.limiter = Limiter::none;
  return problem;
}

/// The same circle, which now goes through facets.
Case as_ellipse(Case problem) {
  problem.material.bands[0].masses = Vector3{0.1, 0.1, 0.1};
  return problem;
}

double current(const Outcome& outcome) { return outcome.readings.mean.current_density[1]; }

}  // namespace

TEST_CASE("An ellipse with equal masses steps as a circle") {
  Case problem = round_channel(GENERATE(0.0, 1.0));
  problem.solver.response = GENERATE(Response::linear, Response::nonlinear);
  set_nodes(problem, 16, 0, 32);
  problem = until(1e-13, problem);
  check_error("Ellipse against circle", current(solve(as_ellipse(problem))) / current(solve(problem)) - 1,
              2e-3);
}

TEST_CASE("The rays of an ellipse with equal masses are those of a circle") {
  Case problem = round_channel(GENERATE(0.0, 1.0));
  problem.material.temperature = 0;
  problem.solver.response = Response::linear;
  problem.solver.method = Method::rays;
  problem.solver.ray_density = 0.02;
  check_error("Ellipse against circle",
              current(converged(as_ellipse(problem))) / current(converged(problem)) - 1, 1e-2);
}

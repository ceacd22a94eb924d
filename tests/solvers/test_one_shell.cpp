// One shell in linear response has kernels of its own. Split into two, it takes Callaway's.
#include "support/sheets.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

Case in_two_bands(Case problem) {
  problem.material.bands[0].degeneracy /= 2;
  problem.material.bands.push_back(problem.material.bands[0]);
  return problem;
}

Case one_shell_device(int dimension, double conserving_time) {
  const Material material = gray(dimension, 1e-12, conserving_time);
  Case problem = dimension == 2 ? box_of(material, {1e-6, 2e-6}, {5, 6})
                                : box_of(material, {1e-6, 2e-6, 1e-6}, {3, 4, 2});
  problem.mesh.grading[0] = 1.6;
  problem.mesh.periodic[1] = true;
  problem.contacts = {contact_on(Side::xmin, 1e-3, {{0, 1e-6}, {0, 1e-6}}), contact_on(Side::xmax)};
  problem.contacts[0].placement.span.resize(dimension - 1);
  problem.walls = {{"rest", {}, 0.4}};
  problem.drive.electric_field = {0, 300, 0};
  return at_zero_kelvin(problem, dimension == 2 ? 44 : 8);
}

}  // namespace

TEST_CASE("One shell steps as two that share its states") {
  const int dimension = GENERATE(2, 3);
  const double conserving_time = GENERATE(as<double>{}, infinity, 2e-13);
  Case problem = for_steps(4, one_shell_device(dimension, conserving_time));
  for (const int slopes : {1, 2, 3}) {
    problem.solver.limiter = slopes == 1 ? Limiter::van_leer : Limiter::none;
    problem.solver.slope_order = std::max(slopes, 2);
    check_error("One shell against two", difference(solve(problem), solve(in_two_bands(problem)), problem),
                1e-11);
  }
}

TEST_CASE("One shell keeps its particles however stiff the collisions") {
  const double conserving_time = GENERATE(as<double>{}, infinity, 1e-22);
  Case problem = at_zero_kelvin(box_of(gray(2, 3e-22, conserving_time), {1e-6, 1e-6}, {4, 3}), 8);
  problem.walls = {{"sides", {}, 0.5}};
  problem.initial = {InitialShape::gaussian, 0, 1e-3, {}, {}, {3e-7, 2e-7}, 4e-7};
  Simulation simulation(make_plan(for_steps(20, problem)), Communicator::self());
  const double before = simulation.readings().mean.potential;
  check_error("Particles in stiff collisions", finish(simulation).readings.mean.potential / before - 1,
              1e-12);
}

TEST_CASE("One shell obeys Ohm's law in cells of a million mean free paths") {
  const auto conductance = [](double time, double conserving_time) {
    const Case problem = at_zero_kelvin(slab_of(gray(2, time, conserving_time), 1e-6, 10, 1e-3), 8);
    return converged(problem).readings.contacts[0].current / 1e-3 * sheet_resistance(time) * 1e-6;
  };
  check_error("Ohm's law", conductance(1e-19, infinity) - 1, 1e-5);
  // With MC collisions the contacts add an error of the mesh, but one that does not depend on the times.
  check_error("Ohm's law in a fluid", conductance(1e-20, 1e-20) / conductance(1e-18, 1e-18) - 1, 1e-5);
}

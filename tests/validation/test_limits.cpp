// The diffusive and hydrodynamic limits on cells much wider than the mean free path. A scheme that did not
// keep them would err in proportion to that width; the bounds here do not depend on it.
#include "support/marching.hpp"
#include "support/runs.hpp"
#include "validation/theory.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;
using theory::Shell;

namespace {

constexpr double side_length = 1e-6;
constexpr double wave_number = 2 * pi / side_length;
constexpr int wave_cells = 48;
constexpr double phase_per_cell = 2 * pi / wave_cells;

double time_for(double paths_per_cell, int cells) {
  return side_length / (cells * paths_per_cell * light_speed);
}

Case wave_in(const Material& material) {
  Case problem = grating_of(material, side_length, wave_cells);
  set_nodes(problem, 16, 0, 12);
  problem.probes = {{"crest", {}}};
  return problem;
}

/// Over the second half of a run, when the start has stopped ringing.
template <class Amplitude>
double decay_rate(const Case& wave, const Amplitude& amplitude) {
  Simulation simulation(make_plan(for_steps(500, wave)), Communicator::self());
  for (int step = 0; step < 250; ++step) simulation.step();
  const Outcome middle = outcome_of(simulation);
  const Outcome end = finish(simulation);
  return std::log(amplitude(middle.readings.probes[0].state) / amplitude(end.readings.probes[0].state)) /
         (end.progress.time - middle.progress.time);
}

/// The upwind jumps at the faces add up to 1.2 (k h)^2 to a rate of decay, at a CFL number of 0.7.
constexpr double decay_bound = 1.2 * phase_per_cell * phase_per_cell;

}  // namespace

TEST_CASE("A thermal grating fades by Fourier's law", "[slow]") {
  const double paths = GENERATE(10.0, 100.0);
  const double time = time_for(paths, wave_cells);
  Case wave = wave_in(gray(2, time));
  wave.initial.temperature_change = 1e-3;
  const double rate = decay_rate(wave, [](const LocalState& at) { return at.temperature - 30; });
  check_error(fmt::format("Diffusion, cells of {} paths", paths),
              rate / (std::pow(wave_number * light_speed, 2) * time / 2) - 1, decay_bound);
}

TEST_CASE("Contacts add no slip of the order of a cell", "[slow]") {
  const auto [paths, cells] = GENERATE(table<double, int>({{2, 10}, {10, 10}, {100, 4}}));
  Case slab = slab_of(gray(3, time_for(paths, cells)), side_length, cells, 1e-7);
  set_nodes(slab, 24, 8, 4);
  const double ballistic = theory::integral(theory::shells_of(slab.material), [](const Shell& at) {
    return charge * charge * 1e-7 * at.speed / 4;
  });
  const Outcome outcome = solve(marching(1e-6, slab));
  REQUIRE(outcome.progress.converged);
  // The slab conducts as if it were thicker by a slip at each contact, which is 0.7104 paths in Milne's
  // problem.
  const double slip = (4 * ballistic / (3 * outcome.readings.contacts[0].current) - paths * cells) / 2;
  // Unresolved, the layer can give Marshak's 2/3 instead.
  check_error(fmt::format("Slip at a contact in paths, {} cells of {} paths", cells, paths), slip - 0.7104,
              0.1);
}

TEST_CASE("A shear wave fades by the viscosity", "[slow]") {
  const double paths = GENERATE(10.0, 100.0);
  const double time = time_for(paths, wave_cells);
  Case wave = wave_in(gray(2, infinity, time));
  wave.initial.drift_velocity[1] = 1;
  const double rate = decay_rate(wave, [](const LocalState& at) { return at.drift_velocity[1]; });
  check_error(fmt::format("Shear wave, cells of {} paths", paths),
              rate / (std::pow(wave_number * light_speed, 2) * time / 4) - 1, decay_bound);
}

TEST_CASE("Sound travels at v over the root of the dimension", "[slow]") {
  const int dimension = GENERATE(2, 3);
  Case wave = wave_in(gray(dimension, infinity, time_for(100, wave_cells)));
  set_nodes(wave, 16, 8, 12);
  wave.initial.drift_velocity[0] = 1;
  // The standing wave passes through zero here, so what is left is its error in phase.
  const double phase = 2.5 * pi;
  const Outcome outcome = solve(until(phase * std::sqrt(dimension) / (wave_number * light_speed), wave));
  check_error(fmt::format("Speed of sound, {}D", dimension),
              outcome.readings.probes[0].state.drift_velocity[0] / phase,
              phase_per_cell * phase_per_cell / 6);
  // By then the energy of the flow has all gone into compression: the density swings by n u / c.
  const double density = make_plan(wave).density;
  const double swing = outcome.fields[wave_cells / 4].density / density - 1;
  CHECK_THAT(swing, WithinRel(std::sqrt(dimension) / light_speed, 0.02));
}

TEST_CASE("Flow between diffuse walls is Poiseuille's", "[slow]") {
  constexpr double field = 1e-2;
  constexpr double tolerance = 1e-3;
  // Each cell stays 8 paths wide, so a slip in proportion to the cell would show as first order.
  std::vector<double> errors;
  for (const auto& [cells, order] : {std::pair{8, 2}, {16, 2}, {8, 3}}) {
    const double time = time_for(8, cells);
    const double width = side_length / cells;
    Case channel = box_of(gray(2, infinity, time), {100 * side_length, side_length}, {1, cells});
    set_nodes(channel, 16, 0, 12);
    channel.mesh.periodic[0] = true;
    channel.walls = {{"edges", {}, 0}};
    channel.drive.electric_field[0] = field;
    channel.solver.limiter = Limiter::none;
    channel.solver.slope_order = order;
    const Outcome outcome = solve(marching(tolerance, channel));
    REQUIRE(outcome.progress.converged);
    const auto current = [&](int cell) { return outcome.fields[cell].current_density[0]; };

    const std::vector<Shell> shells = theory::shells_of(channel.material);
    const double density =
        theory::integral(shells, [](const Shell& at) { return at.momentum * at.speed / 2; });
    const double viscosity = theory::integral(
        shells, [&](const Shell& at) { return std::pow(at.momentum * at.speed, 2) * time / 8; });
    const double curvature = std::pow(charge * density, 2) * field / viscosity;
    const double slip = 3 * pi / 16 * light_speed * time;  // Marshak's.
    Largest profile;
    for (int cell = 0; cell < cells; ++cell) {
      const double y = (cell + 0.5) * width;
      profile.add(current(cell) - curvature * (y * (side_length - y) + slip * side_length) / 2);
    }
    errors.push_back(profile.value / (curvature * side_length * side_length / 8));
    // Far from the walls the scheme is exact for a parabola, and what is left of the start is a sine.
    if (cells < 16) continue;
    const double found = (2 * current(8) - current(7) - current(9)) / (width * width);
    check_error("Poiseuille, curvature", found / curvature - 1, 2 * tolerance);
  }
  check_second_order("Poiseuille, profile, 8 to 16 cells", {errors[0], errors[1]});
  check_error("Poiseuille, profile, 8 cells at third order", errors[2], errors[0] / 10);
}

#include "support/runs.hpp"
#include "validation/theory.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

constexpr double extent = 1e-6;
constexpr double flight = extent / light_speed;

/// A grating with a mean free path of a quarter of its period, until it has faded to about a half.
Case smooth_grating(int cells) {
  Case problem = until(0.35 * flight, grating_of(gray(3, flight / 4), extent, cells));
  set_nodes(problem, 8, 16, 4);
  problem.initial.potential = 1e-10;
  return problem;
}

/// The root mean square error, over the amplitude at the start.
double grating_error(const Case& problem) {
  Vector3 waves{};
  for (int axis = 0; axis < problem.mesh.dimension; ++axis)
    waves[axis] = 2 * pi / problem.initial.wavelength[axis];
  const double end = problem.solver.end_time;
  const double amplitude =
      theory::grating_amplitude(norm(waves) * light_speed * end, end / problem.material.bands[0].mr.value);
  Simulation simulation(make_plan(problem), Communicator::self());
  const std::vector<LocalState> fields = finish(simulation).fields;
  double sum = 0;
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    const double exact = amplitude * std::cos(dot(waves, simulation.mesh().centres[cell]));
    sum += std::pow(fields[cell].potential / problem.initial.potential - exact, 2);
  }
  return std::sqrt(sum / static_cast<double>(fields.size()));
}

template <class Error>
std::vector<double> on_refinement(int first, const Error& error) {
  return {error(first), error(2 * first), error(4 * first)};
}

/// Without an exact solution, the change from each refinement to the next stands for the error.
template <class Results>
std::vector<double> changes_on_refinement(int first, const Results& results) {
  std::vector<double> changes;
  std::vector<double> coarse = results(first);
  for (const int factor : {2, 4, 8}) {
    const std::vector<double> fine = results(factor * first);
    Largest change;
    Largest signal;
    for (std::size_t i = 0; i < fine.size(); ++i) {
      change.add(fine[i] - coarse[i]);
      signal.add(fine[i]);
    }
    changes.push_back(change.value / signal.value);
    coarse = fine;
  }
  return changes;
}

}  // namespace

TEST_CASE("Second order when cells and steps shrink together") {
  check_second_order("Space and time, 16 to 64 cells",
                     on_refinement(16, [](int cells) { return grating_error(smooth_grating(cells)); }));
}

TEST_CASE("Second order in space, at a fixed short step", "[slow]") {
  check_second_order("Space, 16 to 64 cells", on_refinement(16, [](int cells) {
                       Case problem = smooth_grating(cells);
                       problem.solver.cfl = cells / 1024.0;
                       return grating_error(problem);
                     }));
}

TEST_CASE("Slopes of third order show it, at a fixed short step", "[slow]") {
  const std::vector<double> errors = on_refinement(8, [](int cells) {
    Case problem = smooth_grating(cells);
    problem.solver.cfl = cells / 1024.0;
    problem.solver.slope_order = 3;
    return grating_error(problem);
  });
  check_error("Third order, 16 over 8 cells", errors[1] / errors[0], 1 / 7.0);
  check_error("Third order, 32 over 16 cells", errors[2] / errors[1], 1 / 7.0);
}

TEST_CASE("Second order on a graded mesh between mirrors", "[slow]") {
  check_second_order("Graded mesh, 16 to 64 cells", on_refinement(16, [](int cells) {
                       Case problem = smooth_grating(cells);
                       problem.mesh.size[0] = extent / 2;
                       problem.mesh.periodic[0] = false;
                       problem.mesh.grading[0] = 3;
                       problem.walls = {{"mirrors", {}, 1}};
                       return grating_error(problem);
                     }));
}

TEST_CASE("Second order for a wave that crosses the mesh obliquely", "[slow]") {
  check_second_order("Oblique wave, 8 x 8 to 32 x 32 cells", on_refinement(8, [](int cells) {
                       Case problem = smooth_grating(cells);
                       problem.mesh = {2, {extent, 2 * extent, 1}, {cells, cells, 1}, {true, true}};
                       problem.initial.wavelength[1] = 2 * extent;
                       set_nodes(problem, 4, 8, 24);
                       return grating_error(problem);
                     }));
}

TEST_CASE("Second order in time, as a current builds up in the bulk") {
  // With one parabolic band, MC collisions leave the current alone, but they do enter each step.
  constexpr double time = 1e-13;
  const Material material = semiconductor(constant_time(time), constant_time(time / 2));
  check_second_order("Time, 8 to 32 steps", on_refinement(8, [&](int steps) {
                       Case bulk = until(2 * time, box_of(material, {1}, {1}));
                       set_nodes(bulk, 48, 4, 4);
                       bulk.mesh.periodic[0] = true;
                       bulk.drive.electric_field[0] = 1;
                       // A last interval of half the length also changes the step on the way.
                       bulk.output.interval = 2 * time / (steps - 0.5);
                       const double drift = -charge * time / (0.2 * si::electron_mass) * (1 - std::exp(-2));
                       return std::abs(solve(bulk).readings.mean.drift_velocity[0] / drift - 1);
                     }));
}

TEST_CASE("Second order for the currents at contacts under a smooth waveform", "[slow]") {
  const double conserving_time = GENERATE(as<double>{}, infinity, flight);
  const auto currents = [&](int cells) {
    Case slab = until(3 * flight, slab_of(gray(3, flight, conserving_time), extent, cells, 1e-3));
    // Grazing directions would add boundary layers thinner than these cells.
    set_nodes(slab, 16, 4, 4);
    slab.solver.limiter = Limiter::none;
    slab.solver.cfl = 0.5;
    slab.contacts[0].waveform = {WaveShape::step, 0, 0, 0, 4 * flight};
    slab.output.interval = flight;
    Simulation simulation(make_plan(slab), Communicator::self());
    std::vector<double> values;
    simulation.on_output([&](const DueOutput& due) {
      if (!due.snapshot) return;
      for (const ContactReading& contact : simulation.readings().contacts) values.push_back(contact.current);
    });
    finish(simulation);
    return values;
  };
  check_second_order(fmt::format("Contact currents, N time {:g} s, 12 to 96 cells", conserving_time),
                     changes_on_refinement(12, currents));
}

TEST_CASE("Second order for a strong wave in two bands, with both kinds of collision", "[slow]") {
  const auto harmonics = [](int cells) {
    Case wave = until(4e-14, grating_of(semimetal(2, 2e-13, 5e-14), 1e-7, cells));
    set_nodes(wave, 24, 0, 12);
    wave.initial.temperature_change = 60;
    wave.initial.potential = 0.01;
    wave.initial.drift_velocity[0] = 4e4;
    const std::vector<LocalState> fields = solve(wave).fields;
    std::vector<double> sums(3);
    for (int cell = 0; cell < cells; ++cell) {
      const double phase = 2 * pi * (cell + 0.5) / cells;
      const double heating = (fields[cell].temperature - 300) / cells;
      sums = {sums[0] + heating, sums[1] + heating * std::cos(phase), sums[2] + heating * std::sin(phase)};
    }
    return sums;
  };
  check_second_order("Nonlinear wave, 16 to 128 cells", changes_on_refinement(16, harmonics));
}

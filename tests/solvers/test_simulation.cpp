// Times, waveforms and initial states, and what a run refuses or warns of.
#include <algorithm>
#include <limits>

#include "support/sample_devices.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

constexpr double ps = 1e-12;

Case small_slab() {
  Case problem = slab_of(gray(2, ps), 1e-6, 5, 1e-4);
  set_nodes(problem, 16, 0, 8);
  return problem;
}

/// Two contacts on xmin, whose cell edges lie 1 um apart.
Case with_spans(const std::array<double, 2>& lower, const std::array<double, 2>& upper) {
  Case problem = box_of(gray(2, ps), {4e-6, 4e-6}, {4, 4});
  problem.contacts = {contact_on(Side::xmin, 0, {lower}), contact_on(Side::xmin, 0, {upper})};
  problem.contacts[0].name = "lower";
  problem.contacts[1].name = "upper";
  problem.walls = {{"rest", {{Side::xmax, Side::ymin, Side::ymax}, {}}, 0}};
  return problem;
}

std::string refusal_of(const Case& problem, int ranks = 1) {
  try {
    make_plan(problem, ranks);
  } catch (const InputError& error) {
    return error.key() + ": " + error.what();
  }
  return "accepted";
}

std::string failure_of(Simulation& simulation) {
  try {
    finish(simulation);
  } catch (const NumericalError& error) {
    return error.what();
  }
  return "finished";
}

double number_after(const std::string& label, const std::string& message) {
  REQUIRE_THAT(message, ContainsSubstring(label));
  return std::stod(message.substr(message.find(label) + label.size()));
}

}  // namespace

TEST_CASE("The end and the output times are met exactly, by steps within the CFL limit") {
  const auto [end, interval, snapshots] = GENERATE(table<double, double, int>({{1.234 * ps, infinity, 1},
                                                                               {1.234 * ps, 0.5 * ps, 3},
                                                                               {0.9 * ps, 0.3 * ps, 3},
                                                                               {0.07 * ps, 0.01 * ps, 7},
                                                                               {0.01 * ps, ps, 1}}));
  CAPTURE(end, interval);
  Case problem = until(end, small_slab());
  problem.output.interval = interval;
  const Plan plan = make_plan(problem);
  CHECK_THAT(plan.time_step, WithinRel(0.7 * 0.2e-6 / light_speed, 1e-14));
  Simulation simulation(plan, Communicator::self());
  std::vector<double> times;
  simulation.on_output([&](const DueOutput& due) {
    if (due.snapshot) times.push_back(simulation.progress().time);
  });
  while (!simulation.progress().finished) {
    const double before = simulation.progress().time;
    simulation.step();
    REQUIRE(simulation.progress().time > before);
    CHECK(simulation.progress().time - before <= plan.time_step);
  }
  std::vector<double> expected(snapshots, end);
  for (int i = 1; i < snapshots; ++i) expected[i - 1] = i * interval;
  CHECK(times == expected);
  CHECK(simulation.progress().converged);
}

TEST_CASE("A waveform scales a contact's departure from the reference") {
  // At 1, 2, ... 6 ps.
  const auto [waveform, values] = GENERATE(table<Waveform, std::vector<double>>({
      {{}, {1, 1, 1, 1, 1, 1}},
      {{WaveShape::sine, 0.25 / ps, 2 * ps}, {0, 0, 1, 0, -1, 0}},
      {{WaveShape::step, 0, 2.5 * ps}, {0, 0, 1, 1, 1, 1}},
      {{WaveShape::step, 0, ps, 0, 3 * ps}, {0, 0.25, 0.75, 1, 1, 1}},
      {{WaveShape::pulse, 0, 1.5 * ps, 2 * ps}, {0, 1, 1, 0, 0, 0}},
      {{WaveShape::pulse, 0, ps, 3 * ps, 2 * ps}, {0, 0.5, 1, 1, 0.5, 0}},
  }));
  Case problem = until(6 * ps, small_slab());
  problem.output.interval = ps;
  problem.contacts[0].temperature = 32;
  problem.contacts[0].waveform = waveform;
  Simulation simulation(make_plan(problem), Communicator::self());
  std::vector<ContactReading> readings;
  simulation.on_output([&](const DueOutput& due) {
    if (due.snapshot) readings.push_back(simulation.readings().contacts[0]);
  });
  finish(simulation);
  REQUIRE(readings.size() == values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    CAPTURE(values, i);
    CHECK_THAT(readings[i].voltage, WithinAbs(1e-4 * values[i], 1e-16));
    CHECK_THAT(readings[i].temperature, WithinAbs(30 + 2 * values[i], 1e-12));
    if (static_cast<double>(i + 1) * ps < waveform.delay) CHECK(readings[i].current == 0);
    if (values[i] == 1) CHECK(readings[i].current > 0);
  }
}

TEST_CASE("A run starts from the shape and the amplitudes asked for") {
  const InitialShape shape = GENERATE(InitialShape::uniform, InitialShape::grating, InitialShape::gaussian);
  Case problem = box_of(semimetal(2, infinity, 1e-14), {1e-7, 2e-7}, {5, 4});
  problem.walls = {{"all", {}, 0}};
  // The drift is small, as its kinetic energy counts towards the temperature.
  problem.initial = {shape, 60, -0.01, {0.02, -0.01}, {1e-7, 4e-7}, {2e-8, 5e-8}, 6e-8};
  Simulation simulation(make_plan(for_steps(1, problem)), Communicator::self());
  const std::vector<LocalState> fields = simulation.fields();
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    const Vector3 r = simulation.mesh().centres[cell] - problem.initial.centre;
    double value = 1;
    if (shape == InitialShape::grating) value = std::cos(2 * pi * (r[0] / 1e-7 + r[1] / 4e-7));
    if (shape == InitialShape::gaussian) value = std::exp(-dot(r, r) / (2 * 6e-8 * 6e-8));
    CHECK_THAT(fields[cell].temperature, WithinAbs(300 + 60 * value, 1e-8));
    CHECK_THAT(fields[cell].potential, WithinAbs(-0.01 * value, 1e-12));
    CHECK(norm(fields[cell].drift_velocity - value * problem.initial.drift_velocity) < 1e-8);
  }
}

TEST_CASE("A NaN stops the run with its place and time") {
  Case problem = small_slab();
  problem.mesh.cells[0] = 40;
  const Plan plan = make_plan(for_steps(50, problem));
  Simulation simulation(plan, Communicator::self());
  for (int step = 0; step < 10; ++step) simulation.step();
  Checkpoint saved = save(simulation);
  saved.records[29 * simulation.record_length()] = std::numeric_limits<double>::quiet_NaN();
  restore(simulation, saved);

  const std::string message = failure_of(simulation);
  // A step carries it two cells at most.
  CHECK_THAT(number_after("at (", message), WithinAbs(simulation.mesh().centres[29][0], 2.5 * 1e-6 / 40));
  CHECK_THAT(number_after("t = ", message), WithinRel(11 * plan.time_step, 1e-5));
  CHECK_THROWS_AS(simulation.readings(), NumericalError);
  CHECK_THROWS_AS(simulation.save_header(), NumericalError);
}

TEST_CASE("A state that no equilibrium matches stops the run with its place and time") {
  Case problem = small_slab();
  problem.mesh.cells[0] = 40;
  problem.initial.temperature_change = 10;
  const Plan plan = make_plan(for_steps(50, problem));
  Simulation simulation(plan, Communicator::self());
  Checkpoint saved = save(simulation);
  // Less energy than at 0 K.
  const auto first = saved.records.begin() + static_cast<std::ptrdiff_t>(20 * simulation.record_length());
  std::for_each(first, first + 2L * plan.energies * plan.directions, [](double& f) { f *= -20; });
  restore(simulation, saved);

  const std::string message = failure_of(simulation);
  CHECK_THAT(message, ContainsSubstring("Newton"));
  CHECK_THAT(number_after("at (", message), WithinAbs(simulation.mesh().centres[20][0], 2.5 * 1e-6 / 40));
  CHECK_THAT(number_after("t = ", message), WithinRel(plan.time_step, 1e-5));
}

TEST_CASE("An energy window that cuts off the signal draws a warning") {
  const double window = GENERATE(4.0, 18.0);
  Case problem = small_slab();
  problem.momentum.energy_window = window;
  Simulation simulation(make_plan(for_steps(5, problem)), Communicator::self());
  finish(simulation);
  const std::vector<Warning> warnings = simulation.warnings();
  REQUIRE(warnings.size() == (window == 4 ? 1 : 0));
  if (window == 4) CHECK(warnings[0].key == "momentum.energy_window");
}

TEST_CASE("A span that ends within a cell draws a warning") {
  CHECK(make_plan(with_spans({0, 1e-6}, {1e-6, 4e-6})).warnings.empty());
  const std::vector<Warning> warnings = make_plan(with_spans({0, 1e-6}, {1.2e-6, 4e-6})).warnings;
  REQUIRE(warnings.size() == 1);
  CHECK(warnings[0].key == "contact.upper.span");
  CHECK(number_after("ends at ", warnings[0].message) == 1e-6);
}

TEST_CASE("Boundaries that do not fit the mesh are refused") {
  CHECK_THAT(refusal_of(with_spans({0, 0.4e-6}, {0.4e-6, 4e-6})),
             StartsWith("contact.lower.span: covers no face"));
  CHECK_THAT(refusal_of(with_spans({0, 2e-6}, {1e-6, 4e-6})),
             StartsWith("contact.upper.on: overlaps contact.lower"));
  CHECK_THAT(refusal_of(with_spans({0, 1e-6}, {2e-6, 4e-6})),
             ContainsSubstring("gap: 1 of the 4 faces on xmin"));
  Case open_side = small_slab();
  open_side.contacts.pop_back();
  CHECK_THAT(refusal_of(open_side), ContainsSubstring("gap") && ContainsSubstring("xmax"));
}

TEST_CASE("A run that cannot be resolved is refused, and one that cannot finish is warned of") {
  CHECK_THAT(refusal_of(small_slab(), 6), StartsWith("mesh.cells"));
  CHECK(make_plan(until(1, small_slab())).warnings.at(0).key == "solver.end_time");
  Case problem = slab_of(semiconductor(constant_time(ps)), 1e-6, 4);
  problem.material.chemical_potential = -20 * electronvolt;
  CHECK_THAT(refusal_of(problem), ContainsSubstring("no band has carriers"));
}

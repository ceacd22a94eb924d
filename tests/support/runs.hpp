// Runs cases, and compares what they give.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "fermiflux/solvers/simulation.hpp"
#include "support/cases.hpp"
#include "support/figures.hpp"

namespace fermiflux::testing {

inline Case until(double end_time, Case problem) {
  problem.solver.mode = Mode::transient;
  problem.solver.end_time = end_time;
  problem.solver.slope_order = 2;  // As in a case file.
  return problem;
}

inline Case for_steps(int steps, const Case& problem) {
  Case marched = problem;
  marched.solver.method = Method::march;
  return until(steps * make_plan(marched).time_step, problem);
}

struct Outcome {
  Progress progress;
  Readings readings;
  std::vector<LocalState> fields;
};

inline Outcome outcome_of(Simulation& simulation) {
  return {simulation.progress(), simulation.readings(), simulation.fields()};
}

inline Outcome finish(Simulation& simulation) {
  while (!simulation.progress().finished) simulation.step();
  return outcome_of(simulation);
}

inline Outcome solve(const Case& problem, const Communicator& ranks = Communicator::self(),
                     const Execution& execution = {}) {
  Simulation simulation(make_plan(problem, ranks.size()), ranks, execution);
  return finish(simulation);
}

inline Outcome converged(const Case& problem) {
  Outcome outcome = solve(problem);
  REQUIRE(outcome.progress.converged);
  return outcome;
}

struct Checkpoint {
  std::vector<double> header, records;
};

inline Checkpoint save(Simulation& simulation) {
  return {simulation.save_header(), simulation.save_records(0, simulation.cell_count())};
}

inline void restore(Simulation& simulation, const Checkpoint& saved) {
  simulation.restore_header(saved.header);
  simulation.restore_records(0, simulation.cell_count(), saved.records);
}

/// Every result by its kind, as a departure from the reference.
inline std::map<std::string, std::vector<double>> signals_of(const Outcome& outcome, const Case& problem) {
  std::map<std::string, std::vector<double>> signals;
  std::vector<LocalState> states = outcome.fields;
  states.push_back(outcome.readings.mean);
  for (const ProbeReading& probe : outcome.readings.probes) states.push_back(probe.state);
  for (const LocalState& state : states) {
    signals["temperature"].push_back(state.temperature - problem.material.temperature);
    signals["potential"].push_back(state.potential);
    for (int axis = 0; axis < 3; ++axis) {
      signals["drift"].push_back(state.drift_velocity[axis]);
      signals["current density"].push_back(state.current_density[axis]);
      signals["heat flux"].push_back(state.heat_flux[axis]);
    }
  }
  for (const ContactReading& contact : outcome.readings.contacts) {
    signals["potential"].push_back(contact.voltage);
    signals["temperature"].push_back(contact.temperature - problem.material.temperature);
    signals["current"].push_back(contact.current);
    signals["heat current"].push_back(contact.heat_current);
  }
  return signals;
}

/// The largest difference of any result, over the largest result of its kind.
inline double difference(const Outcome& found, const Outcome& expected, const Case& problem) {
  const auto signals = signals_of(found, problem);
  Largest worst;
  for (const auto& [kind, values] : signals_of(expected, problem)) {
    if (signals.at(kind).size() != values.size()) return infinity;
    Largest error;
    Largest signal;
    for (std::size_t i = 0; i < values.size(); ++i) {
      error.add(signals.at(kind)[i] - values[i]);
      signal.add(values[i]);
    }
    if (error.value != 0) worst.add(error.value / signal.value);
  }
  return worst.value;
}

}  // namespace fermiflux::testing

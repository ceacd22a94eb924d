#include "fermiflux/cli/solve.hpp"

#include <cmath>

#include "fermiflux/cli/clock.hpp"
#include "fermiflux/cli/progress_line.hpp"
#include "fermiflux/io/reported_quantities.hpp"

namespace fermiflux::cli {

void step_to_end(Simulation& simulation, bool talks, const std::function<bool()>& must_stop) {
  constexpr double silent_seconds = 2;
  const Clock::time_point start = Clock::now();
  ProgressLine line(talks, simulation.progress(), 0);
  for (simulation.step(); !simulation.progress().finished; simulation.step()) {
    if (must_stop && must_stop()) return;
    if (const double now = seconds_since(start); now > silent_seconds)
      line.update(simulation.progress(), now);
  }
}

std::vector<Readings> final_readings(Simulation& simulation, const Case& problem) {
  std::vector<Readings> parts;
  for (const Part part : parts_of(problem)) parts.push_back(simulation.readings(part));
  const std::vector<std::complex<double>> values = values_of(problem, parts);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(std::abs(values[i]))) continue;
    throw NumericalError("the result " + reported_values(problem)[i].path + " is not finite");
  }
  return parts;
}

}  // namespace fermiflux::cli

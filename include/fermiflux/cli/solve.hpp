// A solve that writes no file, as studies need many of.
#pragma once

#include <functional>
#include <vector>

#include "fermiflux/solvers/simulation.hpp"

namespace fermiflux::cli {

/// Steps until the simulation has finished, or until `must_stop` says so between two steps. A long solve
/// shows its progress if `talks`. Collective.
void step_to_end(Simulation& simulation, bool talks, const std::function<bool()>& must_stop = {});

/// Of each of parts_of(problem). Throws NumericalError if a figure is not finite. Collective.
std::vector<Readings> final_readings(Simulation& simulation, const Case& problem);

}  // namespace fermiflux::cli

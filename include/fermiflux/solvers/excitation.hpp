// What drives a run: its contacts in time, and its initial state in space.
#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux {

double waveform_value(const Waveform& waveform, double time);

std::vector<Departure> contact_departures(const Case& problem, double time);

Departure initial_departure(const Case& problem, const Vector3& position);

}  // namespace fermiflux

#pragma once

#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux {

/// Into the device, in amperes and watts per metre of each axis that the mesh lacks.
struct ContactFlow {
  double current = 0;
  double heat_current = 0;
};

/// As a drive, only the given ones count: the voltage or the current, and the temperature or the heat
/// current.
struct ContactState {
  Departure emitted;
  ContactFlow flow;
};

inline ContactState operator*(double factor, const ContactState& state) {
  return {factor * state.emitted, {factor * state.flow.current, factor * state.flow.heat_current}};
}

}  // namespace fermiflux

// How far a state of the model, which has no Poisson equation, lies from a neutral one.
#pragma once

#include "fermiflux/core/case.hpp"

namespace fermiflux {

/// Thomas and Fermi's or Debye's, for a relative permittivity of 10.
double screening_length(const Material& material, double chemical_potential, double kt);

/// The share by which the carriers of this equilibrium differ from those of a neutral one at the same
/// temperature, which has `net_electrons`. Bands count by their part in the current. What a device of this
/// length is too short to screen does not count.
double forbidden_density_change(const Material& material, double net_electrons, double length,
                                double chemical_potential, double kt);

}  // namespace fermiflux

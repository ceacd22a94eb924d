// The Fermi surface of a gray band, whose resistances have closed forms.
#pragma once

#include "support/meshes.hpp"
#include "support/runs.hpp"

namespace fermiflux::testing {

inline constexpr double fermi_momentum = 0.1 * electronvolt / light_speed;

/// Of gray(2, ...), per area.
inline constexpr double sheet_density = fermi_momentum * fermi_momentum / (2 * pi * si::hbar * si::hbar);

inline double sheet_resistance(double relaxing_time) {
  return fermi_momentum / (sheet_density * charge * charge * light_speed * relaxing_time);
}

inline double sharvin_conductance(double width) {
  return 2 * sheet_density * charge * charge * width / (pi * fermi_momentum);
}

inline double field_for_radius(double cyclotron_radius) {
  return fermi_momentum / (charge * cyclotron_radius);
}

inline Case at_zero_kelvin(Case problem, int azimuthal, int polar = 4) {
  problem.material.temperature = 0;
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  problem.momentum.azimuthal = azimuthal;
  if (problem.material.dimension == 3) problem.momentum.polar = polar;
  return problem;
}

inline Contact carrying(double current, Contact contact) {
  contact.current = current;
  return contact;
}

}  // namespace fermiflux::testing

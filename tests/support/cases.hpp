// Materials and devices as plain values, for the tests of the solver.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "fermiflux/core/case.hpp"

namespace fermiflux::testing {

inline constexpr double charge = si::elementary_charge;
inline constexpr double electronvolt = si::elementary_charge;
inline constexpr double light_speed = 1e6;  ///< Of every linear band here.

inline Band parabolic_band(double mass, const ScatteringLaw& mr, const ScatteringLaw& mc = {}) {
  Band band;
  band.effective_mass = mass;
  band.mr = mr;
  band.mc = mc;
  return band;
}

/// A time that is `value` at a kinetic energy in eV, and follows a power of it.
inline ScatteringLaw power_law(double value, double at, double exponent) {
  return {false, value, at * electronvolt, exponent};
}

inline ScatteringLaw constant_time(double value) { return {false, value}; }

/// The paper's, with a mean free path of 38.6 nm.
inline Material gold() {
  return {3, 300, 5.51 * electronvolt, {}, {parabolic_band(1, power_law(27.7e-15, 5.51, 0.5))}};
}

/// A degenerate linear band with constant times, so that all carriers share one mean free path.
inline Material gray(int dimension, double relaxing_time, double conserving_time = infinity) {
  Band band = parabolic_band(1, constant_time(relaxing_time), constant_time(conserving_time));
  band.dispersion = Dispersion::linear;
  band.fermi_velocity = light_speed;
  return {dimension, 30, 0.1 * electronvolt, {}, {band}};
}

/// Its chemical potential lies at the band edge, where carriers are slow.
inline Material semiconductor(const ScatteringLaw& mr, const ScatteringLaw& mc = {}) {
  return {3, 300, 0.0, {}, {parabolic_band(0.2, mr, mc)}};
}

/// Overlapping bands of electrons and holes, whose times differ and depend on the energy.
inline Material semimetal(int dimension, double relaxing_time, double conserving_time = infinity) {
  const Band electrons =
      parabolic_band(0.2, power_law(relaxing_time, 0.05, -0.5), power_law(conserving_time, 0.05, 0.5));
  Band holes = parabolic_band(0.5, power_law(2 * relaxing_time, 0.05, 1), constant_time(conserving_time));
  holes.carrier = Carrier::hole;
  holes.edge = 0.08 * electronvolt;
  return {dimension, 300, 0.05 * electronvolt, {}, {electrons, holes}};
}

inline Case box_of(const Material& material, const std::vector<double>& size, const std::vector<int>& cells) {
  Case problem;
  problem.material = material;
  problem.mesh.dimension = static_cast<int>(size.size());
  for (std::size_t axis = 0; axis < size.size(); ++axis) {
    problem.mesh.size[axis] = size[axis];
    problem.mesh.cells[axis] = cells[axis];
  }
  return problem;
}

inline void set_nodes(Case& problem, int energies, int polar, int azimuthal) {
  problem.momentum.energies = energies;
  if (problem.material.dimension == 3) problem.momentum.polar = polar;
  problem.momentum.azimuthal = azimuthal;
}

inline Contact contact_on(Side side, double voltage = 0, std::vector<std::array<double, 2>> span = {}) {
  Contact contact;
  contact.name = "side" + std::to_string(static_cast<int>(side));
  contact.placement = {{side}, std::move(span)};
  contact.voltage = voltage;
  return contact;
}

/// Between two contacts, of which the first has the voltage.
inline Case slab_of(const Material& material, double length, int cells, double voltage = 0) {
  Case problem = box_of(material, {length}, {cells});
  problem.contacts = {contact_on(Side::xmin, voltage), contact_on(Side::xmax)};
  return problem;
}

/// One period of a grating along x, as yet without an amplitude.
inline Case grating_of(const Material& material, double length, int cells) {
  Case problem = box_of(material, {length}, {cells});
  problem.mesh.periodic[0] = true;
  problem.initial.shape = InitialShape::grating;
  problem.initial.wavelength[0] = length;
  problem.solver.limiter = Limiter::none;
  return problem;
}

}  // namespace fermiflux::testing

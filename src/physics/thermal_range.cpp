#include "fermiflux/physics/thermal_range.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/band.hpp"

namespace fermiflux {
namespace {

/// Over 600 kT from its level, a Fermi function underflows and can no longer be scaled up to the local one.
double least_unit(const Case& problem, const ThermalRange& range) {
  return (problem.momentum.energy_window * range.hottest + range.highest_potential - range.lowest_potential) /
         600;
}

void find_steps(const Case& problem, ThermalRange& range) {
  const auto add = [&](double potential) {
    const double level = range.reference.chemical_potential - si::elementary_charge * potential;
    const auto is_near = [&](double other) { return std::abs(other - level) < range.coldest; };
    if (std::none_of(range.steps.begin(), range.steps.end(), is_near)) range.steps.push_back(level);
  };
  add(0);
  add(problem.initial.potential);
  range.has_moving_steps = problem.initial.potential != 0 && problem.initial.shape != InitialShape::uniform;
  for (const Contact& contact : problem.contacts) {
    add(contact.voltage);
    const Waveform& wave = contact.waveform;
    const bool varies = contact.voltage != 0 && (wave.shape == WaveShape::sine || wave.rise_time > 0);
    // Without a bias, a floating voltage stays at the reference.
    if (varies || (contact.current && range.lowest_potential < range.highest_potential))
      range.has_moving_steps = true;
  }
}

/// MC collisions hinder the flow of heat but not that of charge, so T^2 may exceed Kohlrausch's by this
/// factor.
double lorenz_deficit(const Case& problem, const ThermalRange& range) {
  double largest = 1;
  for (const Band& band : problem.material.bands) {
    const double typical = kinetic_energy(band, range.reference.chemical_potential) + range.hottest;
    if (!(typical > 0)) continue;
    const double mr =
        scattering_rate(band, band.mr, typical) + speed(band, typical) / norm(problem.mesh.size);
    largest = std::max(largest, 1 + scattering_rate(band, band.mc, typical) / mr);
  }
  return largest;
}

/// `sure` leaves out the voltages of given currents, and Joule heating, which carriers that a bias only
/// drives out never feel.
void raise_reference(const Case& problem, const ThermalRange& sure, ThermalRange& range) {
  ReferenceState& reference = range.reference;
  // The implicit solver's preconditioner is linear about it, so it should be near a typical temperature.
  const double typical = range.hottest / 2;
  range.hottest *= std::sqrt(lorenz_deficit(problem, range));
  reference.energy_unit = std::max(least_unit(problem, range), typical);
  reference.unit_temperature = reference.energy_unit / si::boltzmann;
  const Material& material = problem.material;
  const double present = std::max(all_carriers(material, sure.lowest_potential, sure.hottest),
                                  all_carriers(material, sure.highest_potential, sure.hottest));
  if (all_carriers(material, reference.chemical_potential, reference.energy_unit) > 100 * present) {
    throw InputError(
        "solver.response",
        fmt::format(
            "a bias of up to {:.3g} V would empty or flood the bands, since the model has no Poisson "
            "equation and "
            "so no screening to keep them neutral. Set solver.response = \"linear\", or lower the bias",
            (range.highest_potential - range.lowest_potential) / si::elementary_charge));
  }
  find_steps(problem, range);
}

}  // namespace

Departure departure_of(const Contact& contact, const Material& material) {
  return {contact.voltage, contact.temperature.value_or(material.temperature) - material.temperature,
          contact.drift_velocity};
}

ThermalRange resting_range(const ReferenceState& reference) {
  const double kt = si::boltzmann * reference.unit_temperature;
  return {reference, reference.chemical_potential, reference.chemical_potential, kt, kt};
}

ThermalRange thermal_range(const Case& problem, const ReferenceState& reference,
                           const std::vector<Departure>& expected, double heating_by_sources) {
  const double kt = si::boltzmann * reference.temperature;
  ThermalRange range = resting_range(reference);
  if (problem.solver.response == Response::linear) return range;
  const auto include = [&](const Departure& departure, bool alternates) {
    for (const double sign : {1.0, alternates ? -1.0 : 0.0}) {
      const double potential =
          reference.chemical_potential - sign * si::elementary_charge * departure.potential;
      const double thermal = kt + sign * si::boltzmann * departure.temperature_change;
      range.lowest_potential = std::min(range.lowest_potential, potential);
      range.highest_potential = std::max(range.highest_potential, potential);
      range.coldest = std::min(range.coldest, thermal);
      range.hottest = std::max(range.hottest, thermal);
    }
    range.fastest_drift = std::max(range.fastest_drift, norm(departure.drift_velocity));
  };
  for (const Contact& contact : problem.contacts) {
    include(departure_of(contact, problem.material), contact.waveform.shape == WaveShape::sine);
  }
  const InitialState& initial = problem.initial;
  include({initial.potential, initial.temperature_change, initial.drift_velocity},
          initial.shape == InitialShape::grating);
  range.hottest += si::boltzmann * heating_by_sources;

  // A given flow takes its contact beyond all the others.
  ThermalRange given = range;
  for (std::size_t c = 0; c < expected.size(); ++c) {
    for (const double sign : {1.0, problem.contacts[c].waveform.shape == WaveShape::sine ? -1.0 : 0.0}) {
      const double shift = -sign * si::elementary_charge * expected[c].potential;
      const double heating = sign * si::boltzmann * expected[c].temperature_change;
      range.lowest_potential = std::min(range.lowest_potential, given.lowest_potential + shift);
      range.highest_potential = std::max(range.highest_potential, given.highest_potential + shift);
      range.coldest = std::min(range.coldest, std::max(given.coldest + heating, given.coldest / 4));
      range.hottest = std::max(range.hottest, given.hottest + heating);
    }
  }

  // Joule heating, by the Kohlrausch relation: T^2 = T0^2 + V^2 / (4 x Lorenz number).
  const double bias = range.highest_potential - range.lowest_potential;
  given.hottest = range.hottest;
  range.hottest = std::hypot(range.hottest, std::sqrt(3.0) / (2 * pi) * bias);
  range.strongest_field = norm(problem.drive.electric_field);
  if (least_unit(problem, range) > kt) raise_reference(problem, given, range);
  return range;
}

}  // namespace fermiflux

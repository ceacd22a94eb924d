#include "fermiflux/solvers/saturation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/mesh/box.hpp"
#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/quadrature.hpp"

namespace fermiflux {
namespace {

constexpr const char* empties_the_band =
    "The model has no Poisson equation, so the current empties the band where screening would keep it "
    "neutral. "
    "Set solver.response = \"linear\", or give a smaller current";

/// The sum over the carriers of their diffusivity under MR collisions. Its gradient is their flux.
double diffusion_potential(const Material& material, double chemical_potential, double kt) {
  double sum = 0;
  for (const Band& band : material.bands) {
    const double level = kinetic_energy(band, chemical_potential);
    const double top = std::max(level, 0.0);
    // In sqrt(energy), on each side of the Fermi level.
    for (const auto& [from, to] : {std::pair{0.0, top}, {top, top + 40 * kt}}) {
      if (from == to) continue;
      for (const auto& [root, weight] : gauss_legendre(100, std::sqrt(from), std::sqrt(to))) {
        const double kinetic = root * root;
        sum += 2 * root * weight * density_of_states(band, material.dimension, kinetic) *
               fermi((kinetic - level) / kt) * std::pow(speed(band, kinetic), 2) /
               scattering_rate(band, band.mr, kinetic);
      }
    }
  }
  return sum / material.dimension;
}

}  // namespace

void require_deliverable_currents(const Case& problem, const Extent& extent,
                                  const ReferenceState& reference) {
  const Material& material = problem.material;
  const auto differs = [&](const Band& band) { return band.carrier != material.bands.front().carrier; };
  if (problem.solver.response == Response::linear || problem.solver.mode != Mode::steady ||
      problem.contacts.size() != 2 || std::any_of(material.bands.begin(), material.bands.end(), differs) ||
      norm(problem.drive.electric_field) + norm(problem.drive.temperature_gradient) > 0) {
    return;
  }
  for (const int c : {0, 1}) {
    const Contact& sink = problem.contacts[c];
    const Contact& source = problem.contacts[1 - c];
    const std::vector<Side>& here = sink.placement.sides;
    const std::vector<Side>& there = source.placement.sides;
    const bool is_fixed = !source.current && !source.heat_current && source.drift_velocity == Vector3{};
    if (!sink.current || !is_fixed || here.size() != 1 || there.size() != 1 || here == there ||
        axis_of(here[0]) != axis_of(there[0])) {
      continue;
    }
    // Walls, narrow contacts, MC collisions and a magnetic field can only lower it.
    const double most =
        si::elementary_charge * extent.volume / std::pow(problem.mesh.size[axis_of(here[0])], 2) *
        diffusion_potential(material, reference.chemical_potential - si::elementary_charge * source.voltage,
                            si::boltzmann * source.temperature.value_or(material.temperature));
    const double excess = reference.carrier_sign * *sink.current / most;
    if (!(excess > 1.02)) continue;
    throw InputError(
        "contact." + sink.name + ".current",
        fmt::format("there is no steady state: this is {:.3g} times the most that can diffuse to the "
                    "contact. {}",
                    excess, empties_the_band));
  }
}

std::optional<Failure> saturated_contact(const Case& problem, const ReferenceState& reference,
                                         const std::vector<Departure>& emitted) {
  const auto carriers = [&](double potential) {
    return all_carriers(problem.material, reference.chemical_potential - si::elementary_charge * potential,
                        si::boltzmann * reference.temperature);
  };
  constexpr double next_to_none = 0.1;
  for (std::size_t c = 0; c < emitted.size() && problem.solver.response == Response::nonlinear; ++c) {
    const Contact& contact = problem.contacts[c];
    const bool draws_majority = contact.current.value_or(0) * reference.carrier_sign * reference.density > 0;
    if (draws_majority && carriers(emitted[c].potential) < next_to_none * carriers(0)) {
      return Failure{fmt::format("no voltage gives contact {} its current: at {:.3g} V it draws nearly all "
                                 "the carriers that reach it",
                                 contact.name, emitted[c].potential),
                     empties_the_band};
    }
    const double temperature = reference.temperature + emitted[c].temperature_change;
    if (contact.heat_current.value_or(0) < 0 &&
        std::pow(temperature / reference.temperature, 2) < next_to_none) {
      return Failure{fmt::format("no temperature gives contact {} its heat_current: at {:.3g} K it draws "
                                 "nearly all the heat that reaches it",
                                 contact.name, temperature),
                     "Draw less, or give it a temperature"};
    }
  }
  return std::nullopt;
}

}  // namespace fermiflux

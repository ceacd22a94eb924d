#include "fermiflux/solvers/validity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/screening.hpp"
#include "fermiflux/solvers/conserved.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"

namespace fermiflux {
namespace {

/// Of the density. The resistance of a bar is then wrong by about half as much.
constexpr double tolerated_change = 0.1;
/// Below this kT / (Fermi energy), the default tolerance is over 1% of the thermoelectric effects.
constexpr double cold_share = 1e-4;
/// What rounding leaves of any signal.
constexpr double least_residual = 1e-14;

std::optional<Warning> screening_warning(const Case& problem, const ReferenceState& reference,
                                         const Evidence& evidence, const Communicator& world) {
  const Material& material = problem.material;
  // A device that keeps its particles is taken to be neutral as a whole.
  const double neutral =
      reference.carrier_sign * (keeps_particles(problem) ? evidence.mean_density : reference.density);
  std::vector<double> change{0};
  for (const Departure& at : {evidence.extremes.emptiest, evidence.extremes.fullest}) {
    change[0] = std::max(change[0], forbidden_density_change(
                                        material, neutral, evidence.length,
                                        reference.chemical_potential - si::elementary_charge * at.potential,
                                        si::boltzmann * (reference.temperature + at.temperature_change)));
  }
  world.max(change);
  if (!(change[0] > tolerated_change)) return {};
  return Warning{
      "solver.response",
      fmt::format(
          "the density of carriers moves by up to {:.3g}%, because the model has no Poisson equation. "
          "Screening, within about {:.2g} m here, would keep a real device neutral, so the conductivity "
          "is wrong by as much in places, and the currents and voltages with it. Set solver.response = "
          "\"linear\", which keeps the conductivity of the stated density, or use smaller voltages, "
          "currents and differences of temperature",
          100 * change[0],
          screening_length(material, reference.chemical_potential, si::boltzmann * reference.temperature))};
}

/// A raised reference and its grid rest on an estimate of the heating, which may have been far too high.
std::optional<Warning> overestimate_warning(const Case& problem, const EnergyShells& shells,
                                            const Evidence& evidence, const Communicator& world) {
  const ReferenceState& reference = shells.reference;
  if (!reference.is_raised()) return {};
  std::vector<double> hottest{evidence.extremes.hottest};
  world.max(hottest);
  double blur = 0;
  for (const Departure& contact : evidence.emitted) blur = std::max(blur, blur_at(shells, contact.potential));
  if (blur > 0.1 * hottest[0]) {
    return Warning{
        "momentum.energies",
        fmt::format(
            "the energies lie too far apart for a cold contact, which acts as if it were at {:.2g} K, "
            "in a device that reaches {:.2g} K. Set more, or give the contact a voltage",
            blur, hottest[0])};
  }
  // The residual is relative to the departure from the raised reference.
  const auto heat_at = [&](double temperature) {
    return temperature * temperature *
           all_carriers(problem.material, reference.chemical_potential, si::boltzmann * temperature);
  };
  const double excess = heat_at(reference.unit_temperature) / heat_at(hottest[0]);
  if (problem.solver.mode == Mode::transient || !(excess > 10 && excess * evidence.residual > 1e-3))
    return {};
  return Warning{
      "solver.tolerance",
      fmt::format(
          "the solver allowed for {:.3g} K and found {:.3g} K, so this tolerance is {:.0e} times too "
          "loose and the result may be wrong. Lower it, or give the contacts voltages and temperatures",
          reference.unit_temperature, hottest[0], excess)};
}

std::optional<Warning> thermoelectric_warning(const Case& problem, const EnergyShells& shells,
                                              const Evidence& evidence) {
  if (!has_thermal_drive(problem)) return {};
  const double share = thermoelectric_share(problem.material, shells.reference);
  // Between contacts the net flux is the difference of two that are larger by the length over the free path.
  const double paths = evidence.length * shells.thermal_sum(total_rate) /
                       shells.thermal_sum([](const EnergyNode<double>& node) { return node.speed; });
  const bool is_rounded = least_residual + (problem.contacts.empty() ? 0 : 5e-16 * paths) > 0.01 * share;
  // A march damps both parts alike. A solve that falls short of its tolerance says so itself.
  const bool is_loose = is_implicit(problem.solver) && share < cold_share && share < evidence.residual &&
                        evidence.residual <= problem.solver.tolerance;
  if (!is_rounded && !is_loose) return {};
  return Warning{
      is_rounded ? "material.temperature" : "solver.tolerance",
      fmt::format("thermoelectric voltages and currents are only kT / (Fermi energy) = {:.1e} of the "
                  "signal, and may be lost in {}",
                  share,
                  is_rounded
                      ? "rounding. Solve at a higher temperature, and scale them by Mott's formula"
                      : fmt::format("the residual. If they matter, set this to {:.0e}", 0.01 * share))};
}

}  // namespace

double thermoelectric_share(const Material& material, const ReferenceState& reference) {
  double share = 1;
  for (const Band& band : material.bands) {
    const double level = kinetic_energy(band, reference.chemical_potential);
    if (level > 0 && reference.temperature > 0) share = std::min(share, reference.energy_unit / level);
  }
  return share;
}

bool has_thermal_drive(const Case& problem) {
  const auto heats = [&](const Contact& contact) {
    return contact.heat_current.value_or(0) != 0 ||
           departure_of(contact, problem.material).temperature_change != 0;
  };
  return std::any_of(problem.contacts.begin(), problem.contacts.end(), heats) ||
         problem.drive.temperature_gradient != Vector3{} || problem.initial.temperature_change != 0 ||
         !problem.sources.empty();
}

void Extremes::add(const EnergyShells& shells, double particles, const Equilibrium& local) {
  const Departure departure = to_departure(shells, local);
  if (particles < fewest) fewest = particles, emptiest = departure;
  if (particles > most) most = particles, fullest = departure;
  hottest = std::max(hottest, shells.reference.temperature + departure.temperature_change);
}

std::vector<Warning> validity_warnings(const Case& problem, const EnergyShells& shells,
                                       const Evidence& evidence, const Communicator& world) {
  std::vector<Warning> warnings;
  const auto add = [&](const std::optional<Warning>& warning) {
    if (warning) warnings.push_back(*warning);
  };
  if (!shells.linear) {
    add(screening_warning(problem, shells.reference, evidence, world));
    add(overestimate_warning(problem, shells, evidence, world));
  }
  add(thermoelectric_warning(problem, shells, evidence));
  return warnings;
}

std::string screening_hint(const Case& problem, const ThermalRange& range, double length) {
  const ReferenceState& reference = range.reference;
  for (const double level : {range.lowest_potential, range.highest_potential}) {
    if (level != reference.chemical_potential &&
        forbidden_density_change(problem.material, reference.carrier_sign * reference.density, length, level,
                                 si::boltzmann * reference.temperature) > tolerated_change) {
      return ". This bias may also move the density further than screening would allow, as the model has no "
             "Poisson equation, so solver.response = \"linear\" is nearer the truth";
    }
  }
  return "";
}

double thermoelectric_tolerance(const Case& problem, const ReferenceState& reference) {
  const double tolerance = problem.solver.tolerance;
  return std::min(
      tolerance,
      std::max(tolerance * thermoelectric_share(problem.material, reference) / cold_share, least_residual));
}

}  // namespace fermiflux

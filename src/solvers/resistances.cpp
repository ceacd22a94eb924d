#include "fermiflux/solvers/resistances.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <set>

namespace fermiflux {
namespace {

bool is_in_equilibrium(const Case& problem) {
  std::set<double> voltages, temperatures;
  for (const Contact& contact : problem.contacts) {
    if (contact.current.value_or(0) != 0 || contact.heat_current.value_or(0) != 0) return false;
    if (!contact.current) voltages.insert(contact.voltage);
    if (!contact.heat_current)
      temperatures.insert(contact.temperature.value_or(problem.material.temperature));
  }
  return problem.solver.mode == Mode::steady && voltages.size() < 2 && temperatures.size() < 2 &&
         !has_other_drives(problem);
}

/// The case itself rules out a current. All currents may then be noise, so that none gives the scale.
bool is_idle(const std::string& name, const Case& problem) {
  bool others_float = problem.solver.mode == Mode::steady;
  for (const Contact& contact : problem.contacts) {
    if (contact.name == name && contact.current) return *contact.current == 0;
    if (contact.name != name && contact.current != 0.0) others_float = false;
  }
  return others_float || is_in_equilibrium(problem);
}

}  // namespace

bool has_other_drives(const Case& problem) {
  const auto drifts = [](const Contact& contact) { return contact.drift_velocity != Vector3{}; };
  return !problem.sources.empty() || problem.drive.electric_field != Vector3{} ||
         problem.drive.temperature_gradient != Vector3{} ||
         std::any_of(problem.contacts.begin(), problem.contacts.end(), drifts) ||
         (charges_gates(problem) && std::any_of(problem.gates.begin(), problem.gates.end(),
                                                [](const Gate& gate) { return gate.voltage != 0; }));
}

std::vector<std::complex<double>> resistances_of(const Case& problem, const std::vector<Readings>& parts) {
  std::map<std::string, std::complex<double>> voltages, currents;
  std::complex<double> phase = 1;
  for (const Readings& part : parts) {
    for (const ProbeReading& probe : part.probes) voltages[probe.name] += phase * probe.state.potential;
    for (const ContactReading& contact : part.contacts) {
      voltages[contact.name] += phase * contact.voltage;
      currents[contact.name] += phase * contact.current;
    }
    phase = {0, 1};
  }
  double largest = 0;
  for (const auto& [name, current] : currents) largest = std::max(largest, std::abs(current));
  const double tolerance = problem.solver.mode == Mode::transient ? 0 : problem.solver.tolerance;
  const double noise = std::clamp(tolerance, 1e-12, 1e-6) * largest;

  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  std::vector<std::complex<double>> values;
  for (const Resistance& resistance : problem.resistances) {
    const std::complex<double> current = currents.at(resistance.source);
    const bool flows = std::abs(current) > noise && !is_idle(resistance.source, problem);
    values.push_back(flows ? (voltages.at(resistance.plus) - voltages.at(resistance.minus)) / current
                           : std::complex(none, none));
  }
  return values;
}

std::vector<Warning> resistance_warnings(const Case& problem,
                                         const std::vector<std::complex<double>>& values) {
  std::vector<Warning> warnings;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i].real())) continue;
    const Resistance& resistance = problem.resistances[i];
    warnings.push_back(
        {"resistance." + resistance.name + ".source",
         "contact \"" + resistance.source +
             "\" carries no current that can be told from zero, so this resistance has no value. "
             "Drive a current through it, or name another source"});
  }
  return warnings;
}

}  // namespace fermiflux

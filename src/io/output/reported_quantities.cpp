#include "fermiflux/io/reported_quantities.hpp"

namespace fermiflux {
namespace {

std::string per_metre(const std::string& unit, int power) {
  if (power == 0) return unit;
  return unit + "/m" + (power == 1 ? "" : "^" + std::to_string(power));
}

/// A contact is given one of its voltage and its current, and one of its temperature and its heat current.
bool is_given(const Contact& contact, const ContactQuantity& quantity) {
  if (quantity.value == &ContactReading::voltage) return !contact.current;
  if (quantity.value == &ContactReading::temperature) return !contact.heat_current;
  return (quantity.value == &ContactReading::current ? contact.current : contact.heat_current).has_value();
}

std::vector<double> part_values(const Case& problem, const Readings& readings) {
  std::vector<double> values;
  const std::vector<ContactQuantity> of_contacts = contact_quantities(problem);
  const std::vector<LocalQuantity> of_states = local_quantities(problem);
  const auto add_state = [&](const LocalState& state) {
    for (const LocalQuantity& quantity : of_states) {
      for (std::size_t axis = 0; axis < quantity.components(); ++axis)
        values.push_back(quantity.of(state, axis));
    }
  };
  for (const ContactReading& contact : readings.contacts) {
    for (const ContactQuantity& quantity : of_contacts) values.push_back(contact.*quantity.value);
  }
  for (const ProbeReading& probe : readings.probes) add_state(probe.state);
  add_state(readings.mean);
  return values;
}

}  // namespace

std::vector<LocalQuantity> local_quantities(const Case& problem) {
  const int dimension = problem.material.dimension;
  return {{"temperature", "K", &LocalState::temperature},
          {"chemical_potential", "J", &LocalState::chemical_potential},
          {"potential", "V", &LocalState::potential},
          {"density", "m^-" + std::to_string(dimension), &LocalState::density},
          {"drift_velocity", "m/s", nullptr, &LocalState::drift_velocity},
          {"current_density", per_metre("A", dimension - 1), nullptr, &LocalState::current_density},
          {"heat_flux", per_metre("W", dimension - 1), nullptr, &LocalState::heat_flux}};
}

std::vector<LocalQuantity> field_quantities(const Case& problem) {
  if (problem.solver.mode != Mode::harmonic) return local_quantities(problem);
  std::vector<LocalQuantity> fields;
  for (const LocalQuantity& whole : local_quantities(problem)) {
    fields.push_back({whole.name + "_re", whole.unit, whole.scalar, whole.vector, 0});
    fields.push_back({whole.name + "_im", whole.unit, whole.scalar, whole.vector, 1});
  }
  return fields;
}

std::vector<ContactQuantity> contact_quantities(const Case& problem) {
  const int missing_axes = problem.material.dimension - problem.mesh.dimension;
  return {{"voltage", "V", &ContactReading::voltage},
          {"temperature", "K", &ContactReading::temperature},
          {"current", per_metre("A", missing_axes), &ContactReading::current},
          {"heat_current", per_metre("W", missing_axes), &ContactReading::heat_current}};
}

bool is_primary(const std::string& quantity) {
  return quantity != "chemical_potential" && quantity != "density" && quantity != "drift_velocity";
}

std::vector<ReportedValue> reported_values(const Case& problem) {
  std::vector<ReportedValue> values;
  const auto add_state = [&](const std::string& prefix) {
    for (const LocalQuantity& quantity : local_quantities(problem)) {
      for (std::size_t axis = 0; axis < quantity.components(); ++axis) {
        const std::string component = quantity.components() == 1 ? "" : '.' + std::to_string(axis);
        values.push_back({prefix + quantity.name + component, quantity.name, quantity.unit});
      }
    }
  };
  for (const Contact& contact : problem.contacts) {
    for (const ContactQuantity& quantity : contact_quantities(problem)) {
      values.push_back({"contacts." + contact.name + '.' + quantity.name, quantity.name, quantity.unit,
                        is_given(contact, quantity)});
    }
  }
  for (const Probe& probe : problem.probes) add_state("probes." + probe.name + '.');
  add_state("mean.");
  return values;
}

std::vector<std::complex<double>> values_of(const Case& problem, const std::vector<Readings>& parts) {
  const std::vector<double> real = part_values(problem, parts.front());
  std::vector<std::complex<double>> values(real.begin(), real.end());
  if (parts.size() == 1) return values;
  const std::vector<double> imaginary = part_values(problem, parts.back());
  for (std::size_t i = 0; i < values.size(); ++i) values[i].imag(imaginary[i]);
  return values;
}

}  // namespace fermiflux

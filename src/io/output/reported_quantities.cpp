#include "fermiflux/io/reported_quantities.hpp"

namespace fermiflux {
namespace {

std::string per_metre(const std::string& unit, int power) {
  if (power == 0) return unit;
  return unit + "/m" + (power == 1 ? "" : "^" + std::to_string(power));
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

}  // namespace fermiflux

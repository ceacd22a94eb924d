#include "fermiflux/solvers/observer.hpp"

#include <algorithm>
#include <numeric>

#include "fermiflux/mesh/interpolation.hpp"
#include "fermiflux/solvers/excitation.hpp"

namespace fermiflux {
namespace {

constexpr std::size_t state_length = 13;

template <class State, class Visit>
void for_each_number(State& state, const Visit& visit) {
  for (auto* scalar : {&state.temperature, &state.chemical_potential, &state.potential, &state.density})
    visit(*scalar);
  for (auto* vector : {&state.drift_velocity, &state.current_density, &state.heat_flux}) {
    for (auto& component : *vector) visit(component);
  }
}

LocalState read_state(const double* numbers) {
  LocalState state;
  for_each_number(state, [&](double& value) { value = *numbers++; });
  return state;
}

void add_state(double weight, const LocalState& state, double* numbers) {
  for_each_number(state, [&](double value) { *numbers++ += weight * value; });
}

}  // namespace

Observer::Observer(const Case& problem, const Mesh& mesh, const Dugks& dugks, const Communicator& world)
    : problem_(problem),
      mesh_(mesh),
      dugks_(dugks),
      shells_(dugks.grid().shells),
      world_(world),
      offset_(problem.solver.mode == Mode::harmonic ? ReferenceState{} : shells_.reference) {
  const Subdomain& part = dugks.part();
  const auto add_if_owned = [&](int cell, double weight) {
    const int local = part.local[cell];
    if (local != no_cell && local < part.owned) averages_.back().emplace_back(local, weight);
  };
  for (const Probe& probe : problem.probes) {
    averages_.emplace_back();
    for (const auto& [cell, weight] : interpolation_weights(problem, mesh, probe)) add_if_owned(cell, weight);
  }
  averages_.emplace_back();
  const double volume = std::accumulate(mesh.volumes.begin(), mesh.volumes.end(), 0.0);
  for (int cell = 0; cell < mesh.cell_count(); ++cell) add_if_owned(cell, mesh.volumes[cell] / volume);
}

LocalState Observer::departure_in(const CellMoments& moments) const {
  const Departure local = to_departure(shells_, moments.local);
  LocalState state;
  state.temperature = local.temperature_change;
  state.potential = local.potential;
  state.density = shells_.reference.carrier_sign * moments.particles;
  const double warming = shells_.linear ? 1 : 1 / (1 - moments.local.thermal);
  const double velocity_unit = warming * shells_.reference.energy_unit / shells_.momentum_unit;
  for (int axis = 0; axis < 3; ++axis) {
    state.drift_velocity[axis] = velocity_unit * moments.momentum[axis] / moments.inertia;
    state.current_density[axis] = -si::elementary_charge * moments.particle_flux[axis];
    state.heat_flux[axis] =
        heat_in(shells_, moments.energy_flux[axis], moments.particle_flux[axis], local.potential);
  }
  return state;
}

LocalState Observer::completed(LocalState state, const Vector3& position, Part part) const {
  const ReferenceState& reference = shells_.reference;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    if (!problem_.mesh.periodic[axis] || part == Part::imaginary) continue;
    const double distance = position[axis] - problem_.mesh.size[axis] / 2;
    state.potential -= problem_.drive.electric_field[axis] * distance;
    state.temperature += problem_.drive.temperature_gradient[axis] * distance;
    state.density +=
        reference.carrier_sign * shells_.thermal_states() * dugks_.scheme().drive.chemical[axis] * distance;
  }
  state.temperature += offset_.temperature;
  state.chemical_potential = offset_.chemical_potential - si::elementary_charge * state.potential;
  state.density += offset_.density;
  return state;
}

std::vector<ContactReading> Observer::contact_readings(const Exchange& exchange, double time,
                                                       Part part) const {
  std::vector<Departure> emitted;
  for (const ContactDrive& drive : contact_drives(problem_, time))
    emitted.push_back(part == Part::real ? drive.emitted : Departure{});
  for (const Floating& value : dugks_.contacts().floating())
    value.in(emitted[value.contact]) = value.in(exchange.emitted[value.contact]);
  const std::vector<ContactFlow> flows = dugks_.contacts().flows(exchange.fluxes, emitted);

  std::vector<ContactReading> readings;
  readings.reserve(flows.size());
  for (std::size_t c = 0; c < flows.size(); ++c) {
    readings.push_back({problem_.contacts[c].name, emitted[c].potential,
                        offset_.temperature + emitted[c].temperature_change, flows[c].current,
                        flows[c].heat_current});
  }
  return readings;
}

Readings Observer::readings(const std::vector<CellMoments>& moments, const Exchange& exchange, double time,
                            Part part) const {
  std::vector<double> sums(averages_.size() * state_length);
  for (std::size_t a = 0; a < averages_.size(); ++a) {
    for (const auto& [cell, weight] : averages_[a])
      add_state(weight, departure_in(moments[cell]), &sums[a * state_length]);
  }
  world_.sum(sums);
  Readings readings;
  readings.contacts = contact_readings(exchange, time, part);
  const double* next = sums.data();
  for (const Probe& probe : problem_.probes) {
    readings.probes.push_back({probe.name, completed(read_state(next), probe.at, part)});
    next += state_length;
  }
  readings.mean = completed(read_state(next), 0.5 * problem_.mesh.size, part);
  return readings;
}

std::vector<LocalState> Observer::fields(const std::vector<CellMoments>& moments, Part part) const {
  constexpr std::size_t stride = 1 + state_length;
  std::vector<double> mine(moments.size() * stride);
  for (std::size_t local = 0; local < moments.size(); ++local) {
    const int cell = dugks_.part().cells[local];
    mine[local * stride] = cell;
    add_state(1, completed(departure_in(moments[local]), mesh_.centres[cell], part),
              &mine[local * stride + 1]);
  }
  const std::vector<double> all = world_.gather(mine);
  std::vector<LocalState> fields(all.size() / stride);
  for (std::size_t i = 0; i < all.size(); i += stride)
    fields[static_cast<std::size_t>(all[i])] = read_state(&all[i + 1]);
  return fields;
}

}  // namespace fermiflux

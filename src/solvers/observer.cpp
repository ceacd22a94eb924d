#include "fermiflux/solvers/observer.hpp"

#include <algorithm>
#include <numeric>

#include "fermiflux/mesh/box.hpp"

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
    for (const auto& [cell, weight] : interpolation_weights(problem.mesh, probe.at))
      add_if_owned(cell, weight);
  }
  averages_.emplace_back();
  const double volume = std::accumulate(mesh.volumes.begin(), mesh.volumes.end(), 0.0);
  for (int cell = 0; cell < mesh.cell_count(); ++cell) add_if_owned(cell, mesh.volumes[cell] / volume);

  const std::vector<int>& faces = dugks.boundary_faces();
  for (int place = 0; place < static_cast<int>(faces.size()); ++place) {
    if (mesh.faces[faces[place]].boundary < static_cast<int>(problem.contacts.size()))
      contact_faces_.push_back(place);
  }
  std::sort(contact_faces_.begin(), contact_faces_.end(), [&](int a, int b) { return faces[a] < faces[b]; });
}

double Observer::heat(double energy, double particles, double potential) const {
  // The shift of the chemical potential times a flux is of second order.
  const double shift = shells_.linear ? 0 : -si::elementary_charge * potential;
  return shells_.reference.energy_unit * (energy + shells_.mean_energy * particles) - shift * particles;
}

LocalState Observer::departure_in(const CellMoments& moments) const {
  const Departure local = to_departure(shells_, moments.local);
  LocalState state;
  state.temperature = local.temperature_change;
  state.potential = local.potential;
  state.density = shells_.reference.carrier_sign * moments.particles;
  const double warming = shells_.linear ? 1 : 1 / (1 - moments.local.tilt);
  const double velocity_unit = warming * shells_.reference.energy_unit / shells_.momentum_unit;
  for (int axis = 0; axis < 3; ++axis) {
    state.drift_velocity[axis] = velocity_unit * moments.momentum[axis] / moments.inertia;
    state.current_density[axis] = -si::elementary_charge * moments.particle_flux[axis];
    state.heat_flux[axis] = heat(moments.energy_flux[axis], moments.particle_flux[axis], local.potential);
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
        reference.carrier_sign * shells_.thermal_states() * dugks_.scheme().drive.level[axis] * distance;
  }
  state.temperature += offset_.temperature;
  state.chemical_potential = offset_.chemical_potential - si::elementary_charge * state.potential;
  state.density += offset_.density;
  return state;
}

std::vector<ContactReading> Observer::contact_readings(const std::vector<BoundaryFlux>& fluxes,
                                                       const std::vector<Departure>& contacts,
                                                       Part part) const {
  std::vector<double> inflow(2 * contacts.size());
  for (const int place : contact_faces_) {
    const Face& face = mesh_.faces[dugks_.boundary_faces()[place]];
    inflow[face.boundary] -= face.area * fluxes[place].particles;
    inflow[contacts.size() + face.boundary] -= face.area * fluxes[place].energy;
  }
  world_.sum(inflow);
  std::vector<ContactReading> readings;
  readings.reserve(contacts.size());
  for (std::size_t c = 0; c < contacts.size(); ++c) {
    const Departure emitted = part == Part::real ? contacts[c] : Departure{};
    readings.push_back({problem_.contacts[c].name, emitted.potential,
                        offset_.temperature + emitted.temperature_change, -si::elementary_charge * inflow[c],
                        heat(inflow[contacts.size() + c], inflow[c], contacts[c].potential)});
  }
  return readings;
}

Readings Observer::readings(const std::vector<CellMoments>& moments, const std::vector<BoundaryFlux>& fluxes,
                            const std::vector<Departure>& contacts, Part part) const {
  std::vector<double> sums(averages_.size() * state_length);
  for (std::size_t a = 0; a < averages_.size(); ++a) {
    for (const auto& [cell, weight] : averages_[a])
      add_state(weight, departure_in(moments[cell]), &sums[a * state_length]);
  }
  world_.sum(sums);
  Readings readings;
  readings.contacts = contact_readings(fluxes, contacts, part);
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

#include "fermiflux/solvers/observer.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "fermiflux/mesh/interpolation.hpp"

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

CellMoments weighted_sum(const std::vector<CellMoments>& moments,
                         const std::vector<std::pair<int, double>>& weights) {
  CellMoments sum;
  for (const auto& [cell, weight] : weights) {
    const CellMoments& term = moments[cell];
    sum.local.chemical += weight * term.local.chemical;
    sum.local.thermal += weight * term.local.thermal;
    sum.particles += weight * term.particles;
    for (int axis = 0; axis < 3; ++axis) {
      sum.local.drift[axis] += weight * term.local.drift[axis];
      sum.particle_flux[axis] += weight * term.particle_flux[axis];
      sum.energy_flux[axis] += weight * term.energy_flux[axis];
    }
  }
  return sum;
}

}  // namespace

Observer::Observer(const Domain& domain, std::vector<int> cells)
    : domain_(domain),
      problem_(domain.problem),
      shells_(domain.shells),
      world_(domain.world),
      cells_(std::move(cells)),
      offset_(problem_.solver.mode == Mode::harmonic ? ReferenceState{} : shells_.reference) {
  const Mesh& mesh = *domain.mesh;
  std::vector<int> places(mesh.cell_count(), no_cell);
  for (std::size_t place = 0; place < cells_.size(); ++place) places[cells_[place]] = static_cast<int>(place);
  const auto add_if_owned = [&](int cell, double weight) {
    if (places[cell] != no_cell) averages_.back().emplace_back(places[cell], weight);
  };
  for (const Probe& probe : problem_.probes) {
    averages_.emplace_back();
    for (const auto& [cell, weight] : interpolation_weights(problem_, mesh, probe))
      add_if_owned(cell, weight);
  }
  averages_.emplace_back();
  const double volume = std::accumulate(mesh.volumes.begin(), mesh.volumes.end(), 0.0);
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    add_if_owned(cell, mesh.volumes[cell] / volume);
    centroid_ = centroid_ + mesh.volumes[cell] / volume * mesh.centres[cell];
  }
  if (mesh.is_box) centroid_ = 0.5 * problem_.mesh.size;  // The same, without rounding.
}

// Eq. (20).
LocalState Observer::departure_in(const CellMoments& moments) const {
  const Departure local = to_departure(shells_, moments.local);
  LocalState state;
  state.temperature = local.temperature_change;
  state.potential = local.potential;
  state.density = shells_.reference.carrier_sign * (moments.particles + shells_.added_electrons);
  const double warming = shells_.linear ? 1 : 1 / (1 - moments.local.thermal);
  const double velocity_unit = warming * shells_.reference.energy_unit / shells_.momentum_unit;
  for (int axis = 0; axis < 3; ++axis) {
    state.drift_velocity[axis] = velocity_unit * moments.local.drift[axis];
    state.current_density[axis] = -si::elementary_charge * moments.particle_flux[axis];
    state.heat_flux[axis] =
        heat_in(shells_, moments.energy_flux[axis], moments.particle_flux[axis], local.potential);
  }
  return state;
}

LocalState Observer::with_drive(LocalState state, const Vector3& position, Part part) const {
  const ReferenceState& reference = shells_.reference;
  for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
    if (!problem_.mesh.periodic[axis] || part == Part::imaginary) continue;
    const double distance = position[axis] - centroid_[axis];
    state.potential -= problem_.drive.electric_field[axis] * distance;
    state.temperature += problem_.drive.temperature_gradient[axis] * distance;
    state.density += reference.carrier_sign * shells_.thermal_states() *
                     to_gradient(shells_, problem_.drive).chemical[axis] * distance;
  }
  return state;
}

LocalState Observer::completed(LocalState state, const Vector3& position, Part part) const {
  state = with_drive(state, position, part);
  state.temperature += offset_.temperature;
  state.chemical_potential = offset_.chemical_potential - si::elementary_charge * state.potential;
  state.density += offset_.density;
  return state;
}

Readings Observer::readings(const std::vector<CellMoments>& moments,
                            const std::vector<ContactState>& contacts, Part part) const {
  std::vector<double> sums(averages_.size() * state_length);
  for (std::size_t a = 0; a < averages_.size(); ++a) {
    double* sum = &sums[a * state_length];
    if (shells_.linear) {
      add_state(1, departure_in(weighted_sum(moments, averages_[a])), sum);
    } else {
      for (const auto& [cell, weight] : averages_[a]) add_state(weight, departure_in(moments[cell]), sum);
    }
  }
  world_.sum(sums);
  Readings readings;
  for (const auto& [emitted, flow] : contacts) {
    readings.contacts.push_back({problem_.contacts[readings.contacts.size()].name, emitted.potential,
                                 offset_.temperature + emitted.temperature_change, flow.current,
                                 flow.heat_current});
  }
  const double* next = sums.data();
  for (const Probe& probe : problem_.probes) {
    readings.probes.push_back({probe.name, completed(read_state(next), probe.at, part)});
    next += state_length;
  }
  readings.mean = completed(read_state(next), centroid_, part);
  return readings;
}

std::vector<double> Observer::averages(const std::vector<double>& values) const {
  std::vector<double> sums(averages_.size());
  for (std::size_t a = 0; a < averages_.size(); ++a) {
    for (const auto& [cell, weight] : averages_[a]) sums[a] += weight * values[cell];
  }
  world_.sum(sums);
  return sums;
}

void Observer::add_lattice(const LatticeState& lattice, Part part, Readings& readings) const {
  const std::vector<double> changes = averages(lattice.temperatures);
  for (std::size_t p = 0; p < readings.probes.size(); ++p)
    readings.probes[p].state.lattice_temperature =
        completed({changes[p]}, problem_.probes[p].at, part).temperature;
  readings.mean.lattice_temperature = completed({changes.back()}, centroid_, part).temperature;
  for (std::size_t c = 0; c < readings.contacts.size(); ++c)
    readings.contacts[c].lattice_heat_current = lattice.heat_currents[c];
}

void Observer::add_lattice(const LatticeState& lattice, Part part, std::vector<LocalState>& fields) const {
  std::vector<double> pairs;
  for (std::size_t local = 0; local < cells_.size(); ++local) {
    const LocalState state =
        completed({lattice.temperatures[local]}, domain_.centre_of_own(cells_[local]), part);
    pairs.insert(pairs.end(), {static_cast<double>(cells_[local]), state.temperature});
  }
  pairs = world_.gather(pairs);
  for (std::size_t k = 0; k < pairs.size(); k += 2)
    fields[static_cast<std::size_t>(pairs[k])].lattice_temperature = pairs[k + 1];
}

std::vector<WallReading> Observer::walls(const std::vector<WallSample>& samples, Part part) const {
  constexpr std::size_t stride = 8;  // Integrals of 1, the temperature, the slip and the shear stress.
  std::vector<double> sums(problem_.walls.size() * stride);
  for (const WallSample& sample : samples) {
    const auto along_wall = [&](const Vector3& v) { return v - dot(v, sample.normal) * sample.normal; };
    const LocalState state = departure_in({sample.moments.local});
    const auto& [x, y, z] = sample.moments.momentum_flux;
    const Vector3 slip = along_wall(state.drift_velocity);
    const Vector3 stress = shells_.momentum_unit * along_wall({x, y, z});
    double* sum = &sums[sample.wall * stride];
    for (const double value : {1.0, with_drive(state, sample.centre, part).temperature, slip[0], slip[1],
                               slip[2], stress[0], stress[1], stress[2]})
      *sum++ += sample.area * value;
  }
  world_.sum(sums);
  std::vector<WallReading> walls;
  for (const Wall& wall : problem_.walls) {
    const double* sum = &sums[walls.size() * stride];
    const double area = sum[0] > 0 ? sum[0] : std::numeric_limits<double>::quiet_NaN();
    walls.push_back({wall.name, 1 / area * Vector3{sum[2], sum[3], sum[4]},
                     offset_.temperature + sum[1] / area, sum[0] / area * Vector3{sum[5], sum[6], sum[7]}});
  }
  return walls;
}

std::vector<LocalState> Observer::fields(const std::vector<CellMoments>& moments, Part part) const {
  constexpr std::size_t stride = 1 + state_length;
  std::vector<double> mine(moments.size() * stride);
  for (std::size_t local = 0; local < moments.size(); ++local) {
    const int cell = cells_[local];
    mine[local * stride] = cell;
    add_state(1, completed(departure_in(moments[local]), domain_.centre_of_own(cell), part),
              &mine[local * stride + 1]);
  }
  const std::vector<double> all = world_.gather(mine);
  std::vector<LocalState> fields(all.size() / stride);
  for (std::size_t i = 0; i < all.size(); i += stride)
    fields[static_cast<std::size_t>(all[i])] = read_state(&all[i + 1]);
  return fields;
}

}  // namespace fermiflux

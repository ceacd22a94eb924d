#include "fermiflux/solvers/heat_sources.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/mesh/box.hpp"
#include "fermiflux/physics/lattice_coupling.hpp"

namespace fermiflux {
namespace {

bool fades_along(const HeatSource& source, int axis) { return source.depth && axis_of(source.on) == axis; }

/// The logarithm of (12) in docs/couplings.md, less a constant.
double log_of_profile(const HeatSource& source, const Case& problem, const Vector3& position) {
  double sum = 0;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    if (fades_along(source, axis)) {
      sum += (static_cast<int>(source.on) % 2 == 0 ? -1 : 1) * position[axis] / *source.depth;
    } else if (source.width) {
      double distance = position[axis] - source.centre[axis];
      if (problem.mesh.periodic[axis]) distance = std::remainder(distance, problem.mesh.size[axis]);
      sum -= std::pow(distance / *source.width, 2) / 2;
    }
  }
  return sum;
}

/// Roughly, and rather too small.
double heated_volume(const HeatSource& source, const Case& problem, const Extent& extent) {
  double volume = extent.volume;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    const double size = fades_along(source, axis) ? *source.depth : 2 * source.width.value_or(infinity);
    volume *= std::min(1.0, size / problem.mesh.size[axis]);
  }
  return volume;
}

double in_series(double one, double other) { return one > 0 && other > 0 ? 1 / (1 / one + 1 / other) : 0; }

/// What a kelvin more takes from the heated volume: where it is, and after spreading out over the device.
double conductance_from(double heated, double duration, const Case& problem, const Extent& extent,
                        const EnergyShells& shells) {
  const auto of_heat = [&](const auto& quantity) {
    return si::boltzmann *
           shells.thermal_sum([&](const auto& node) { return node.energy * node.energy * quantity(node); });
  };
  const double size = std::pow(heated, 1.0 / extent.dimension);
  const double conductivity =
      of_heat([&](const auto& node) {
        return node.speed * node.speed / (total_rate(node) + node.speed / std::min(size, extent.width));
      }) /
      problem.material.dimension;
  double openings = 0;
  for (std::size_t c = 0; c < problem.contacts.size(); ++c)
    openings += problem.contacts[c].heat_current ? 0 : extent.contact_areas[c];
  const double path = extent.length * extent.length / extent.volume +
                      (extent.dimension == 1 ? 0 : std::pow(size, 2.0 - extent.dimension));

  auto [capacity, cooling] = lattice_coupling(problem.material, shells);
  if (const std::optional<Lattice>& lattice = problem.lattice) {
    const double conducted = openings > 0 ? lattice->conductivity / (path * extent.volume) : 0;
    cooling =
        in_series(cooling, lattice->substrate + lattice->heat_capacity.value_or(0) / duration + conducted);
  }
  const double local = cooling + capacity / duration;
  const double emitted = openings * of_heat([](const auto& node) { return node.speed; }) / 4;
  return local * heated + in_series(conductivity / path, local * extent.volume + emitted);
}

double heating_by(const HeatSource& source, const Case& problem, const Extent& extent, ReferenceState state) {
  Case linear = problem;
  linear.solver.response = Response::linear;
  linear.momentum = {};
  linear.momentum.energies = 8;
  double duration = problem.solver.mode == Mode::transient ? problem.solver.end_time : infinity;
  if (source.waveform.shape == WaveShape::pulse) duration = std::min(duration, source.waveform.duration);
  const double heated = heated_volume(source, problem, extent);

  constexpr double growth = 1.25, hottest = 1e5;
  double left = source.power.value_or(0);
  for (; state.unit_temperature < hottest; state.unit_temperature *= growth) {
    state.energy_unit = si::boltzmann * state.unit_temperature;
    const double conductance =
        conductance_from(heated, duration, problem, extent, make_energy_shells(linear, resting_range(state)));
    const double rise = (growth - 1) * state.unit_temperature;
    if (conductance * rise >= left) return state.unit_temperature + left / conductance - state.temperature;
    left -= conductance * rise;
    if (conductance == 0) return 0;  // There is no steady state, which is for the plan to say.
  }
  throw InputError("source." + source.name + ".power",
                   "would heat the electrons beyond 100000 K. Check its unit, or let a band lose heat");
}

}  // namespace

bool varies_along(const HeatSource& source, int axis) { return source.width || fades_along(source, axis); }

std::vector<double> power_densities(const HeatSource& source, const Case& problem, const Mesh& mesh,
                                    const std::vector<int>& cells) {
  double peak = -infinity;
  for (const Vector3& centre : mesh.centres) peak = std::max(peak, log_of_profile(source, problem, centre));
  const auto profile = [&](int cell) {
    return std::exp(log_of_profile(source, problem, mesh.centres[cell]) - peak);
  };
  double volume = 0;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) volume += mesh.volumes[cell] * profile(cell);
  std::vector<double> densities;
  for (const int cell : cells) densities.push_back(source.power.value_or(0) * profile(cell) / volume);
  return densities;
}

double expected_heating(const Case& problem, const Extent& extent, const ReferenceState& reference) {
  if (problem.solver.response == Response::linear) return 0;
  double sum = 0;
  for (const HeatSource& source : problem.sources) {
    if (source.power > 0) sum += heating_by(source, problem, extent, reference);
  }
  return sum;
}

}  // namespace fermiflux

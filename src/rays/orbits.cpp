#include "fermiflux/rays/orbits.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "fermiflux/physics/gating.hpp"
#include "fermiflux/physics/surfaces/fermi_surface.hpp"
#include "fermiflux/rays/harmonic_basis.hpp"

namespace fermiflux::rays {
namespace {

std::vector<Shell> make_shells(const EnergyShells& energies, double unit) {
  // A closed orbit that never scatters has no steady state of its own, so take the limit of a long free path.
  constexpr double least_rate = 1e-10;
  const double flux = energies.thermal_sum([](const EnergyNode<double>& node) { return node.speed; });
  std::vector<Shell> shells;
  for (const EnergyNode<double>& node : energies.nodes) {
    const double mc_rate = node.mc_rate * unit / node.speed;
    shells.push_back({std::max(node.mr_rate * unit / node.speed, least_rate - mc_rate), mc_rate,
                      node.states * node.window * node.speed / flux});
    shells.back().elastic_rate = node.elastic_rate * unit / node.speed;
  }
  return shells;
}

/// Equilibria drift only under momentum-conserving collisions, and where a contact says so.
Basis basis_for(const Case& problem, const EnergyShells& energies, const std::vector<Shell>& shells) {
  const HarmonicBasis harmonics(energies);
  if (has_harmonic_rates(problem.material))
    return {2, Basis::Kind::collisions, harmonics.count, harmonics.stride};
  const bool drifts =
      std::any_of(shells.begin(), shells.end(), [](const Shell& shell) { return shell.mc_rate > 0; }) ||
      std::any_of(problem.contacts.begin(), problem.contacts.end(),
                  [](const Contact& contact) { return norm(contact.drift_velocity) > 0; });
  return {drifts ? direction_options(problem).active_axes : 0, Basis::Kind::collisions};
}

int first_of_its_shape(const EnergyShells& energies, int shell) {
  const auto key = [](const ShellSurface& shape) {
    return std::pair(shape.surface, shape.mr_follows_speed || shape.mc_follows_speed);
  };
  const auto is_alike = [&](const ShellSurface& other) {
    return key(other) == key(energies.surfaces[shell]);
  };
  return static_cast<int>(std::find_if(energies.surfaces.begin(), energies.surfaces.end(), is_alike) -
                          energies.surfaces.begin());
}

/// The error of an arc goes as the fourth power of its angle.
double arcs_per_turn(double ray_density, const Basis& basis) {
  const double fewest = Orbit{}.arcs_per_turn + 2 * basis.harmonics * basis.stride;
  return fewest + std::max(0.0, std::round(fewest * (std::pow(4 * ray_density, 0.25) - 1)));
}

}  // namespace

Orbits::Orbits(const Case& problem, const Resolution& resolution, const EnergyShells& energies,
               const Communicator& world)
    : billiard(problem, resolution),
      shells(make_shells(energies, billiard.unit)),
      basis(basis_for(problem, energies, shells)),
      fluxes{direction_options(problem).active_axes, Basis::Kind::velocity, basis.harmonics, basis.stride},
      momenta{fluxes.directions, energies.surfaces.empty() ? Basis::Kind::velocity : Basis::Kind::momentum,
              basis.harmonics, basis.stride},
      parts(problem.solver.mode == Mode::harmonic ? 2 : 1),
      electrostatic_share(charges_gates(problem) ? Gating(problem, energies).electrostatic_share() : 0),
      energies_(energies),
      world_(world),
      angular_frequency_(parts == 2 ? 2 * pi * problem.solver.frequency : 0),
      tallies_(fluxes.size() * parts * billiard.sites.count, resolution.steps),
      group_of_(shells.size()) {
  for (std::size_t e = 0; e < shells.size(); ++e)
    shells[e].frequency = angular_frequency_ * billiard.unit / energies.nodes[e].speed;
  // A rough wall, like a field, tells the energies apart.
  const double per_momentum = any_has_roughness(problem.walls) ? energies.momentum_unit / si::hbar : 0;
  std::map<std::tuple<double, int, double>, std::vector<int>> by_orbit;
  for (int e = 0; e < static_cast<int>(shells.size()); ++e)
    by_orbit[{orbit_of(energies.nodes[e], billiard.unit).curvature, first_of_its_shape(energies, e),
              per_momentum * energies.nodes[e].momentum}]
        .push_back(e);
  const bool is_driven = norm(problem.drive.electric_field) + norm(problem.drive.temperature_gradient) > 0;
  for (const auto& [orbit, members] : by_orbit) {
    double free_path = 0, flux = 0;
    for (const int e : members) free_path += shells[e].flux / shells[e].total_rate(), flux += shells[e].flux;
    // The tails of the Fermi window count for little.
    const double steps = resolution.steps / (flux < 1e-3 ? 8 : 1);
    const auto [curvature, shape, wave_number] = orbit;
    add_group({curvature, arcs_per_turn(problem.solver.ray_density, basis), wave_number}, members, steps,
              resolution.step_bytes / static_cast<double>(by_orbit.size()), is_driven ? free_path / flux : 0);
  }
}

void Orbits::add_group(const Orbit& orbit, const std::vector<int>& members, double steps, double bytes,
                       double memory) {
  for (const int e : members) group_of_[e] = static_cast<int>(groups_.size());
  std::unique_ptr<Tracer> tracer;
  if (energies_.surfaces.empty()) {
    tracer = make_tracer(billiard, orbit, sow(billiard, orbit, SurfaceKind::sphere, steps, memory, world_));
  } else {
    const ShellSurface& shape = energies_.surfaces[members.front()];
    const SurfaceKind kind = shape.surface->is_open() ? SurfaceKind::open : SurfaceKind::closed;
    tracer = make_surface_tracer(billiard, orbit, sow(billiard, orbit, kind, steps, memory, world_), shape);
  }
  groups_.push_back({RaySet(billiard, orbit, std::move(tracer), bytes, world_), members, {}, {}, {}, {}});
  weigh(groups_.back());
}

void Orbits::weigh(Group& group) const {
  const std::size_t sites = billiard.sites.count, size = basis.size();
  const Array<double> columns("mass", size * sites * size), content("content", sites * fluxes.size());
  // With one kind of direction, the content is also the first column.
  const bool is_isotropic = momenta.kind == fluxes.kind;
  const Array<double> momentum_content("momentum content", is_isotropic ? 0 : content.size());
  group.rays.for_each_batch([&](const Batch& batch) {
    for (int k = is_isotropic ? 1 : 0; k < static_cast<int>(size); ++k) {
      if (k % spatial_size <= batch.mesh_axes)
        weigh_batch(batch, basis, k, tallies_, columns.data() + k * sites * size);
    }
    weigh_batch(batch, fluxes, 0, tallies_, content.data());
    if (!is_isotropic) weigh_batch(batch, momenta, 0, tallies_, momentum_content.data());
  });
  const std::vector<double> by_column = to_host(columns);
  group.content = to_host(content);
  group.momentum_content = to_host(momentum_content);
  for (std::size_t site = 0; site < sites; ++site) {
    for (std::size_t k = 0; k < size; ++k) {
      const double* column = k == 0 && is_isotropic ? &group.content[site * fluxes.size()]
                                                    : &by_column[(k * sites + site) * size];
      group.mass.insert(group.mass.end(), column, column + size);
    }
  }
  world_.sum(group.mass);
  world_.sum(group.content);
  if (!is_isotropic) world_.sum(group.momentum_content);

  std::vector<double> sums(std::max<std::size_t>(4, fluxes.size() / spatial_size));
  for (std::size_t i = billiard.sites.first_cell * fluxes.size(); i < group.content.size(); i += spatial_size)
    sums[i % fluxes.size() / spatial_size] += group.content[i];
  group.mean_direction = 1 / sums[0] * Triple{sums[1], sums[2], sums[3]};
  group.coverage = sums[0] / billiard.volume;
}

ShellValues Orbits::sweep(const ShellValues& sources, const DriveGradient& drive, const Tests& tests) const {
  const std::size_t sites = static_cast<std::size_t>(parts) * billiard.sites.count;
  const Array<double> given = to_device("sources", sources);
  const Array<double> sums("integrals", shells.size() * sites * tests.basis.size());
  const Triple chemical{drive.chemical[0], drive.chemical[1], drive.chemical[2]},
      thermal{drive.thermal[0], drive.thermal[1], drive.thermal[2]};
  for (const Group& group : groups_) {
    group.rays.for_each_batch([&](const Batch& batch) {
      for (const int e : group.shells) {
        const EnergyNode<double>& node = energies_.nodes[e];
        const Triple force = -billiard.unit * (chemical + node.energy * thermal);
        // With the offset, the drive adds no particles however the rays fall.
        const Scattering scattering{shells[e].total_rate(),
                                    shells[e].frequency,
                                    force,
                                    -inner(force, group.mean_direction),
                                    basis,
                                    given.data() + e * sites * basis.size()};
        sweep_batch(batch, scattering, tests, tallies_, sums.data() + e * sites * tests.basis.size());
      }
    });
  }
  ShellValues integrals = to_host(sums);
  world_.sum(integrals);
  return integrals;
}

void Orbits::for_each_patch_loss(const Patches& patches,
                                 const std::function<void(int, const std::vector<double>&)>& visit) const {
  const std::size_t size = static_cast<std::size_t>(patches.count) * patches.count;
  const Tallies tallies(size, steps().all);
  for (int e = 0; e < static_cast<int>(shells.size()); ++e) {
    const Array<double> matrix("patch losses", size);
    groups_[group_of_[e]].rays.for_each_batch([&](const Batch& batch) {
      add_patch_losses(batch, patches, shells[e].total_rate() + electrostatic_share * shells[e].frequency,
                       (1 - electrostatic_share) * shells[e].frequency, tallies, matrix.data());
    });
    std::vector<double> losses = to_host(matrix);
    world_.sum(losses);
    visit(e, losses);
  }
}

double Orbits::coverage() const {
  double mean = 0;
  for (std::size_t e = 0; e < shells.size(); ++e) mean += shells[e].flux * groups_[group_of_[e]].coverage;
  return mean;
}

StepCounts Orbits::steps() const {
  std::vector<double> sums(2);
  for (const int group : group_of_)
    sums[0] += groups_[group].rays.steps(), sums[1] += groups_[group].rays.squared_steps();
  world_.sum(sums);
  return {sums[0] / static_cast<double>(shells.size()), sums[1] / sums[0]};
}

}  // namespace fermiflux::rays

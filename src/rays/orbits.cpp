#include "fermiflux/rays/orbits.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/rays/harmonic_basis.hpp"
#include "fermiflux/rays/ray_groups.hpp"

namespace fermiflux::rays {
namespace {

/// Equilibria drift only under momentum-conserving collisions, and where a contact says so.
Basis basis_for(const Case& problem, const EnergyShells& energies, const Spectrum& spectrum) {
  const HarmonicBasis harmonics(energies);
  if (has_harmonic_rates(problem.material))
    return {2, Basis::Kind::collisions, harmonics.count, harmonics.stride};
  const bool drifts = spectrum.has_mc_collisions() ||
                      std::any_of(problem.contacts.begin(), problem.contacts.end(),
                                  [](const Contact& contact) { return norm(contact.drift_velocity) > 0; });
  return {drifts ? direction_options(problem).active_axes : 0, Basis::Kind::collisions};
}

/// The error of an arc goes as the fourth power of its angle.
double arcs_per_turn(double ray_density, const Basis& basis) {
  const double fewest = Orbit{}.arcs_per_turn + 2 * basis.harmonics * basis.stride;
  return fewest + std::max(0.0, std::round(fewest * (std::pow(4 * ray_density, 0.25) - 1)));
}

/// The size of the curvature, as a mean over the device and its bands.
double typical_curvature(const Billiard& billiard, const std::vector<Species>& species) {
  double sum = 0, volume = 0;
  for (int site = billiard.sites.first_cell; site < billiard.sites.count; ++site) {
    for (int band = 0; band < billiard.sites.bands; ++band) {
      const Species& one = species[billiard.site_media[site] * billiard.sites.bands + band];
      sum += billiard.site_sizes[site] * std::abs(one.curvature);
      volume += one.brightness > 0 ? billiard.site_sizes[site] : 0;
    }
  }
  return sum / volume;
}

/// The mean free path at these energies, in the medium where it is longest.
double longest_free_path(const Spectrum& spectrum, const std::vector<int>& members) {
  double longest = 0;
  for (const MediumShells& medium : spectrum.media) {
    double free_path = 0, flux = 0;
    for (const int first : members) {
      for (int e = first; e < first + spectrum.bands; ++e)
        free_path += medium.shells[e].flux / medium.shells[e].total_rate(), flux += medium.shells[e].flux;
    }
    if (flux > 0) longest = std::max(longest, free_path / flux);
  }
  return longest;
}

SlotRates rates_of(const MediumShells& medium, int shell, double curvature) {
  const Shell& own = medium.shells[shell];
  return {own.total_rate(), own.frequency, curvature, medium.electrostatic_share * own.frequency};
}

}  // namespace

Orbits::Orbits(const Case& problem, const Mesh& mesh, const Resolution& resolution,
               const EnergyShells& energies, const Media* media, const Communicator& world)
    : spectrum(problem, energies, media, resolution.width),
      billiard(problem, resolution, mesh, spectrum),
      basis(basis_for(problem, energies, spectrum)),
      fluxes{direction_options(problem).active_axes, Basis::Kind::velocity, basis.harmonics, basis.stride},
      momenta{fluxes.directions, energies.surfaces.empty() ? Basis::Kind::velocity : Basis::Kind::momentum,
              basis.harmonics, basis.stride},
      parts(problem.solver.mode == Mode::harmonic ? 2 : 1),
      world_(world),
      tallies_(fluxes.size() * spectrum.bands * billiard.sites.per_band, resolution.steps),
      group_of_(spectrum.size()) {
  for (int e = 0; e < spectrum.size() && spectrum.media.size() * spectrum.bands > 1; e += spectrum.bands)
    slot_rates_.push_back(make_slot_rates(e));
  const std::vector<std::vector<int>> groups = ray_groups(spectrum);
  for (const std::vector<int>& members : groups) {
    double flux = 0;
    for (const int e : members) flux += spectrum.importance(e);
    // The tails of the Fermi window count for little.
    const double thinning = flux < 1e-3 ? 8 : billiard.is_branching() && flux < 0.03 ? 4 : 1;
    add_group(problem, members, resolution.steps / thinning,
              resolution.step_bytes / static_cast<double>(groups.size()));
  }
}

void Orbits::add_group(const Case& problem, const std::vector<int>& members, double steps, double bytes) {
  for (const int e : members) std::fill_n(&group_of_[e], spectrum.bands, static_cast<int>(groups_.size()));
  const bool is_driven = norm(problem.drive.electric_field) + norm(problem.drive.temperature_gradient) > 0;
  const double memory = is_driven ? longest_free_path(spectrum, members) : 0;
  const std::vector<Species> species = spectrum.species(members.front());
  const Orbit orbit{species.size() == 1 ? species[0].curvature : typical_curvature(billiard, species),
                    arcs_per_turn(problem.solver.ray_density, basis), species[0].wave_number};
  std::unique_ptr<Tracer> tracer;
  if (!spectrum.media[0].energies.surfaces.empty()) {
    tracer = make_surface_tracer(billiard, orbit, spectrum, members.front(), steps, memory, world_);
  } else if (billiard.is_branching()) {
    tracer = make_branching_tracer(billiard, orbit, species, steps, memory, world_);
  } else {
    tracer = make_tracer(billiard, orbit, sow(billiard, orbit, SurfaceKind::sphere, steps, memory, world_));
  }
  groups_.push_back({RaySet(billiard, orbit, std::move(tracer), bytes, world_), members, {}, {}, {}, {}});
  weigh(groups_.back());
}

Array<SlotRates> Orbits::make_slot_rates(int first_shell) const {
  const std::vector<Species> species = spectrum.species(first_shell);
  std::vector<SlotRates> rates(billiard.sites.slots());
  for (int band = 0; band < spectrum.bands; ++band) {
    for (int site = billiard.sites.first_cell; site < billiard.sites.count; ++site) {
      rates[billiard.sites.slot(band, site)] =
          rates_of(medium_at(site), first_shell + band,
                   species[billiard.site_media[site] * spectrum.bands + band].curvature);
    }
  }
  return to_device("rates of slots", rates);
}

Batch Orbits::at_energy(Batch batch, int first_shell) const {
  if (!slot_rates_.empty()) batch.slot_rates = slot_rates_[first_shell / spectrum.bands].data();
  return batch;
}

void Orbits::weigh(Group& group) const {
  const std::size_t sites = billiard.sites.slots(), size = basis.size();
  const Array<double> columns("mass", size * sites * size), content("content", sites * fluxes.size());
  // With one kind of direction, the content is also the first column.
  const bool is_isotropic = momenta.kind == fluxes.kind;
  const Array<double> momentum_content("momentum content", is_isotropic ? 0 : content.size());
  group.rays.for_each_batch([&](const Batch& rays) {
    const Batch batch = at_energy(rays, group.shells.front());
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
  for (std::size_t i = 0; i < group.content.size(); i += spatial_size) {
    if (static_cast<int>(i / fluxes.size()) % billiard.sites.per_band >= billiard.sites.first_cell)
      sums[i % fluxes.size() / spatial_size] += group.content[i];
  }
  group.mean_direction = 1 / sums[0] * Triple{sums[1], sums[2], sums[3]};
}

ShellValues Orbits::sweep(const ShellValues& sources, const DriveGradient& drive, const Tests& tests) const {
  const std::size_t sites = static_cast<std::size_t>(parts) * billiard.sites.count;
  const Array<double> given = to_device("sources", sources);
  const Array<double> sums("integrals", spectrum.size() * sites * tests.basis.size());
  const Triple chemical{drive.chemical[0], drive.chemical[1], drive.chemical[2]},
      thermal{drive.thermal[0], drive.thermal[1], drive.thermal[2]};
  for (const Group& group : groups_) {
    group.rays.for_each_batch([&](const Batch& batch) {
      for (const int e : group.shells) {
        const EnergyNode<double>& node = spectrum.media[0].energies.nodes[e];
        const Shell& shell = spectrum.media[0].shells[e];
        const Triple force = -billiard.unit * (chemical + node.energy * thermal);
        // With the offset, the drive adds no particles however the rays fall.
        const Scattering scattering{shell.total_rate(),
                                    shell.frequency,
                                    force,
                                    -inner(force, group.mean_direction),
                                    basis,
                                    given.data() + e * sites * basis.size()};
        sweep_batch(at_energy(batch, e), scattering, tests, tallies_,
                    sums.data() + e * sites * tests.basis.size());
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
  for (int e = 0; e < spectrum.size(); e += spectrum.bands) {
    const Array<double> matrix("patch losses", size);
    groups_[group_of_[e]].rays.for_each_batch([&](const Batch& batch) {
      add_patch_losses(at_energy(batch, e), patches, rates_of(spectrum.media[0], e, 0), tallies,
                       matrix.data());
    });
    std::vector<double> losses = to_host(matrix);
    world_.sum(losses);
    visit(e, losses);
  }
}

double Orbits::coverage() const {
  double covered = 0;
  for (int site = billiard.sites.first_cell; site < billiard.sites.count; ++site) {
    for (int e = 0; e < spectrum.size(); ++e)
      covered += spectrum.fluxes[e] / medium_at(site).flux * content(e, site, fluxes)[0];
  }
  return covered / billiard.volume;
}

StepCounts Orbits::steps() const {
  std::vector<double> sums(2);
  for (const int group : group_of_)
    sums[0] += groups_[group].rays.steps(), sums[1] += groups_[group].rays.squared_steps();
  world_.sum(sums);
  return {sums[0] / spectrum.size(), sums[1] / sums[0]};
}

}  // namespace fermiflux::rays

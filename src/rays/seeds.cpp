#include "fermiflux/rays/seeds.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "fermiflux/rays/lattice.hpp"

namespace fermiflux::rays {
namespace {

/// The one-way fluxes of an isotropic unit density through the planes of a billiard.
struct PlaneFluxes {
  double all = 0;
  double boundary = 0;
  double ending = 0;     ///< Through contacts and diffuse walls.
  double scattered = 0;  ///< By those, and by the diffuse share of other walls.
};

PlaneFluxes fluxes_of(const Billiard& billiard) {
  PlaneFluxes fluxes;
  for (const Plane& plane : billiard.planes) {
    const double flux = flux_per_area(billiard.momentum_axes) * plane.area;
    fluxes.all += flux;
    if (plane.beyond != no_cell) continue;
    fluxes.boundary += flux;
    fluxes.scattered += (1 - plane.specularity) * flux;
    if (plane.ends_rays()) fluxes.ending += flux;
  }
  return fluxes;
}

/// The axes of the mesh along which the device changes. A box does not change along a periodic axis if it has
/// no contacts, and each of its sides is the same all over.
std::array<bool, 3> varying_axes(const Billiard& billiard) {
  const Mesh& mesh = billiard.mesh;
  bool is_uniform = mesh.is_box && billiard.sites.first_wall == 0;
  std::map<std::array<double, 3>, double> specularities;
  for (const Plane& plane : billiard.planes) {
    if (!is_uniform || plane.beyond != no_cell) continue;
    const std::array side{plane.normal.x, plane.normal.y, plane.normal.z};
    is_uniform = specularities.try_emplace(side, plane.specularity).first->second == plane.specularity;
  }
  std::array<bool, 3> varies{};
  for (int axis = 0; axis < mesh.dimension; ++axis) varies[axis] = !is_uniform || mesh.periods[axis] == 0;
  return varies;
}

/// To a power of the root of 2, so that nearby fields and energies have the same seeds, and similar errors.
double rounded(double density) { return std::exp2(std::round(2 * std::log2(density)) / 2); }

class Sower {
 public:
  Sower(const Billiard& billiard, const Orbit& orbit, SurfaceKind surface, double steps,
        const Communicator& world)
      : billiard_(billiard),
        orbit_(orbit),
        surface_(surface),
        world_(world),
        fluxes_(fluxes_of(billiard)),
        steps_(steps),
        step_rate_(fluxes_.all + billiard.volume / orbit.longest_arc()) {
    // On a cylinder along z, orbits close in 3D too.
    seeding_.has_circles =
        orbit.curvature != 0 && (billiard.mesh.dimension < 3 || surface == SurfaceKind::open);
    seeding_.most_steps = static_cast<int>(std::clamp(steps / 4, 32e3, 1e6));
    seeding_.fans.resize(billiard.planes.size());
  }

  Seeding sow(double memory) {
    sow_open();
    if (seeding_.has_circles) sow_circles();
    const bool has_mirrors = fluxes_.ending < fluxes_.boundary;
    const bool has_endless_flights = orbit_.curvature == 0
                                         ? fluxes_.boundary == 0
                                         : billiard_.mesh.periods[2] > 0 || surface_ == SurfaceKind::open;
    if (has_mirrors || has_endless_flights) sow_trapped(memory);
    return std::move(seeding_);
  }

 private:
  /// The flux of a typical ray.
  [[nodiscard]] double weight() const { return step_rate_ / steps_; }

  /// Roughly the share of phase space that open rays fill. In a strong field they keep to the edges but carry
  /// the current, so they get all the steps that they would have without circles.
  [[nodiscard]] double open_share() const {
    if (!seeding_.has_circles) return 1;
    const double edges =
        fluxes_.boundary * std::min(orbit_.period() / 2, billiard_.volume / fluxes_.boundary);
    return std::max(edges / billiard_.volume, 0.125);
  }

  void add(Seed seed, const Lattice::Point& point) {
    std::copy(point.numbers.begin(), point.numbers.end(), seed.numbers);
    if (count_++ % world_.size() == world_.rank()) seeding_.seeds.push_back(seed);
  }

  /// Grazing flights carry the current of a thin film, and cross no more cells than others.
  [[nodiscard]] Fan plain_fan() const {
    const int dimension = billiard_.mesh.dimension;
    return {billiard_.momentum_axes, dimension == 1 ? 3 : 1, billiard_.momentum_axes == 3 && dimension < 3};
  }

  [[nodiscard]] double seeds_per_contact() const {
    const double steps_per_seed = 2 * step_rate_ / fluxes_.ending;
    return steps_ * std::min(2 / (steps_per_seed * std::max(2, billiard_.sites.first_wall - 1)), 1.0 / 64);
  }

  /// A contact's necks get more seeds than a small contact, as they are spread over many faces. A face that
  /// would get only a few gets none.
  [[nodiscard]] Fan fan_in_neck(double share, double area) const {
    const double seeds = share > 0 ? 4 * share * seeds_per_contact() : 0;
    return {billiard_.momentum_axes, Fan::by_flux, false, seeds < 4 ? 0 : rounded(seeds / area)};
  }

  /// A small face gets enough rays to see its cell, and a contact enough to give its own voltage. What holds
  /// for the widest contact follows from the others.
  [[nodiscard]] Fan fan_on(const Plane& plane) const {
    constexpr double least_per_face = 12;
    Fan fan = plain_fan();
    fan.per_area = flux_per_area(billiard_.momentum_axes) / (2 * weight() * open_share());
    const std::vector<double>& sizes = billiard_.site_sizes;
    const int contacts = billiard_.sites.first_wall;
    if (plane.site < contacts && billiard_.mesh.dimension > 1) {
      fan.power = Fan::by_flux;
      fan.is_about_z = false;
      if (sizes[plane.site] < 0.5 * std::accumulate(sizes.begin(), sizes.begin() + contacts, 0.0))
        fan.per_area = std::max(fan.per_area, seeds_per_contact() / sizes[plane.site]);
    }
    fan.per_area = std::ceil(rounded(std::max(fan.per_area, least_per_face / plane.area)));
    // A jump of f is missed by its distance from the nearest edge between directions. Were the count just
    // doubled, that edge would stay, and the error would seem to have vanished.
    if (billiard_.mesh.dimension == 1) fan.per_area += std::round(std::sqrt(fan.per_area));
    // An even count would choose each state of a contour along with its opposite, which gives the same rays.
    if (billiard_.mesh.dimension == 1 && surface_ != SurfaceKind::sphere)
      fan.per_area += 1 - std::fmod(fan.per_area, 2);
    return fan;
  }

  void sow_open() {
    Lattice lattice(billiard_, billiard_.momentum_axes - 1);
    for (int cell = 0; cell < billiard_.mesh.cell_count(); ++cell) {
      for (int p = billiard_.cells[cell].first_plane; p < billiard_.cells[cell].end_plane; ++p) {
        const Plane& plane = billiard_.planes[p];
        const FaceSide& side = billiard_.mesh.sides[p];
        const Fan& fan = seeding_.fans[p] =
            plane.ends_rays() ? fan_on(plane) : fan_in_neck(billiard_.necks[side.face], plane.area);
        // Each seed is followed both ways, so one side of an inner face serves for both.
        if (fan.per_area == 0 || side.side != 0) continue;
        seeding_.has_necks = seeding_.has_necks || !plane.ends_rays();
        lattice.on_plane(cell, p, fan.per_area, [&](const Lattice::Point& point) {
          add({Family::open, cell, p, 0, {point.at, fan.direction(-plane.normal, point.numbers)}}, point);
        });
      }
    }
  }

  /// Each circle heads along x once in a turn.
  void sow_circles() {
    Lattice lattice(billiard_, billiard_.momentum_axes - (surface_ == SurfaceKind::sphere ? 2 : 1));
    const double volume = rounded(std::min(weight() * orbit_.period(), billiard_.volume / 16));
    for (int cell = 0; cell < billiard_.mesh.cell_count(); ++cell) {
      lattice.in_cell(cell, 0.5 / volume, [&](const Lattice::Point& point) {
        const double climb = 2 * point.numbers[0] - 1;
        add({Family::circle, cell, 0, volume, {point.at, {std::sqrt(1 - climb * climb), 0, climb}}}, point);
      });
    }
  }

  /// A ray that closes only roughly must outlast the memory of a drive, and nearly all open rays.
  [[nodiscard]] Recurrence recurrence(double memory, const std::array<bool, 3>& varies) const {
    const auto scale = [&](int axis) {
      return varies[axis] || fluxes_.boundary == 0 ? std::max(1.0, std::abs(orbit_.curvature)) : 0;
    };
    Recurrence rule{orbit_.period(), 16, {scale(0), scale(1), scale(2)}};
    if (fluxes_.boundary == 0) {
      if (orbit_.curvature == 0) rule.leg = 1;
      return rule;
    }
    const double remembered = fluxes_.boundary / (billiard_.volume / memory + fluxes_.scattered);
    const double survived = fluxes_.ending > 0 ? fluxes_.boundary / fluxes_.ending : 0;
    rule.least_legs = std::max({rule.least_legs, std::min(6 * remembered, 2000.0), 8 * survived});
    return rule;
  }

  void sow_trapped(double memory) {
    const std::array<bool, 3> varies = varying_axes(billiard_);
    seeding_.recurrence = recurrence(memory, varies);
    const bool is_line = billiard_.mesh.dimension == 1;
    const bool is_flat = is_line || (std::count(varies.begin(), varies.end(), true) == 1 &&
                                     (!varies[2] || orbit_.curvature == 0));
    const double steps_per_leg = step_rate_ / (fluxes_.boundary > 0 ? fluxes_.boundary : billiard_.volume);
    // Between two parallel walls, every orbit closes after two legs.
    const bool closes_soon = is_flat && (surface_ == SurfaceKind::sphere || fluxes_.boundary > 0 ||
                                         (is_line && orbit_.curvature == 0));
    const double steps_per_ray = steps_per_leg * (closes_soon ? 2 : 2 * seeding_.recurrence.least_legs);
    seeding_.most_steps = static_cast<int>(std::clamp(16 * steps_per_ray, 1.0 * seeding_.most_steps, 1e6));
    // Long rays sample phase space no better than chance, so where they are the only ones it takes more.
    const double steps = steps_ * (fluxes_.ending > 0 || is_line ? 1 : billiard_.momentum_axes == 2 ? 8 : 2);
    const double density = rounded(std::max(steps / (2 * steps_per_ray), 64.0) / billiard_.volume);
    const Fan fan = plain_fan();
    Lattice lattice(billiard_, billiard_.momentum_axes - 1);
    for (int cell = 0; cell < billiard_.mesh.cell_count(); ++cell) {
      lattice.in_cell(cell, density, [&](const Lattice::Point& point) {
        const Triple along = fan.direction({1, 0, 0}, point.numbers);
        const double spread = surface_ == SurfaceKind::sphere ? fan.spread(along, along.x) : 0.5;
        add({Family::trapped, cell, 0, spread / density, {point.at, along}}, point);
      });
    }
  }

  const Billiard& billiard_;
  Orbit orbit_;
  SurfaceKind surface_;
  Communicator world_;
  PlaneFluxes fluxes_;
  double steps_;
  double step_rate_;  ///< The steps of all rays, times the flux of each.
  Seeding seeding_;
  std::int64_t count_ = 0;
};

}  // namespace

Seeding sow(const Billiard& billiard, const Orbit& orbit, SurfaceKind surface, double steps, double memory,
            const Communicator& world) {
  return Sower(billiard, orbit, surface, steps, world).sow(memory);
}

}  // namespace fermiflux::rays

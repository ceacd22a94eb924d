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
  double cuts = 0;       ///< The part of `boundary` that lies inside the device.
  double rarest = 1;     ///< The least chance with which a ray passes a cut or ends, other than 0.
};

/// Marks the cuts that do nothing.
std::vector<CutSeeding> unsown_cuts(const Billiard& billiard, const std::vector<Species>& species) {
  std::vector<CutSeeding> cuts(billiard.passages.size());
  const int bands = billiard.sites.bands;
  const auto first_in = [&](const Passage& side) { return &species[1L * side.medium * bands]; };
  for (std::size_t p = 0; p < cuts.size(); ++p) {
    const Passage& side = billiard.passages[p];
    cuts[p].is_clear = side.is_cut() && side.ending == 0 && side.transmission == 1 &&
                       are_alike(first_in(side), first_in(billiard.passages[side.twin]), bands);
  }
  return cuts;
}

PlaneFluxes fluxes_of(const Billiard& billiard, const std::vector<CutSeeding>& cuts) {
  PlaneFluxes fluxes;
  for (int p = 0; p < static_cast<int>(billiard.planes.size()); ++p) {
    const Plane& plane = billiard.planes[p];
    const double flux = flux_per_area(billiard.momentum_axes) * plane.area;
    fluxes.all += flux;
    if (plane.beyond != no_cell || (billiard.is_cut(p) && cuts[p].is_clear)) continue;
    fluxes.boundary += flux;
    fluxes.scattered += (1 - plane.specularity) * flux;
    fluxes.ending += billiard.ending(p) * flux;
    if (billiard.is_cut(p)) fluxes.cuts += flux;
    for (const double chance :
         {billiard.ending(p), billiard.is_cut(p) ? billiard.passages[p].transmission : 1}) {
      if (chance > 0) fluxes.rarest = std::min(fluxes.rarest, chance);
    }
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
  for (int p = 0; p < static_cast<int>(billiard.passages.size()); ++p) {
    for (int axis = 0; axis < mesh.dimension && billiard.is_cut(p); ++axis)
      varies[axis] = varies[axis] || vector_of(billiard.planes[p].normal)[axis] != 0;
  }
  return varies;
}

/// Total reflection holds a ray for as many more legs as its medium is brighter than the next.
double patience_for(const std::vector<Species>& species) {
  double dimmest = 1;
  for (const Species& one : species)
    dimmest = one.brightness > 0 ? std::min(dimmest, one.brightness) : dimmest;
  return std::min(1 / dimmest, 32.0);
}

/// To a power of the root of 2, so that nearby fields and energies have the same seeds, and similar errors.
double rounded(double density) { return std::exp2(std::round(2 * std::log2(density)) / 2); }

class Sower {
 public:
  Sower(const Billiard& billiard, const Orbit& orbit, SurfaceKind surface, double steps,
        const Communicator& world, const Branching& branching)
      : billiard_(billiard),
        branching_(branching),
        orbit_(orbit),
        surface_(surface),
        world_(world),
        cuts_(unsown_cuts(billiard, branching.species)),
        fluxes_(fluxes_of(billiard, cuts_)),
        steps_(steps),
        step_rate_(fluxes_.all + billiard.volume / orbit.longest_arc()) {
    // On a cylinder along z, orbits close in 3D too.
    seeding_.has_circles =
        orbit.curvature != 0 && (billiard.mesh.dimension < 3 || surface == SurfaceKind::open);
    seeding_.most_steps = static_cast<int>(std::clamp(steps / 4, 32e3, 1e6));
    seeding_.fans.resize(billiard.planes.size());
    seeding_.has_ends = fluxes_.ending > 0;
    if (!billiard.is_branching()) return;
    const double steps_to_escape = step_rate_ / (outer_flux() * fluxes_.rarest);
    seeding_.most_steps = static_cast<int>(std::clamp(32 * steps_to_escape, 1.0 * seeding_.most_steps, 4e6));
  }

  Seeding sow(double memory) {
    sow_open();
    if (seeding_.has_ends && fluxes_.cuts > 0) sow_cuts();
    if (seeding_.has_circles) sow_circles();
    const bool has_mirrors = fluxes_.ending < fluxes_.boundary;
    const bool has_endless_flights = orbit_.curvature == 0
                                         ? fluxes_.boundary == 0
                                         : billiard_.mesh.periods[2] > 0 || surface_ == SurfaceKind::open;
    if (has_mirrors || has_endless_flights) sow_trapped(memory);
    seeding_.recurrence.patience = patience_for(branching_.species);
    seeding_.cuts = std::move(cuts_);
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

  /// Through the boundary of the device, or else through a period of it.
  [[nodiscard]] double outer_flux() const {
    return std::max(fluxes_.boundary - fluxes_.cuts, billiard_.volume / 4);
  }

  [[nodiscard]] const Species& species_in(int medium, int band) const {
    return branching_.species[medium * billiard_.sites.bands + band];
  }

  [[nodiscard]] bool has_band(int cell, int band) const {
    return !billiard_.is_branching() || species_in(billiard_.medium_of(cell), band).brightness > 0;
  }

  [[nodiscard]] double brightness_of(int medium) const {
    double sum = 0;
    for (int band = 0; band < billiard_.sites.bands; ++band) sum += species_in(medium, band).brightness;
    return sum;
  }

  /// Calls sow(cell) with each band that has states there.
  template <class Sow>
  void for_each_cell(const Sow& sow) {
    for (band_ = 0; band_ < billiard_.sites.bands; ++band_) {
      for (int cell = 0; cell < billiard_.mesh.cell_count(); ++cell) {
        if (has_band(cell, band_)) sow(cell);
      }
    }
  }

  void add(Family family, int cell, int plane, double volume, const Lattice::Point& point, Triple along,
           bool has_passed = false) {
    const std::int64_t index = count_++;
    if (index % branching_.stride != 0 || index / branching_.stride % world_.size() != world_.rank()) return;
    Seed& seed = seeding_.seeds.emplace_back(
        Seed{family, cell, plane, static_cast<std::int16_t>(band_), has_passed, volume, {point.at, along}});
    std::copy_n(point.numbers.begin(), 2, seed.numbers);
    if (!billiard_.is_branching()) return;
    // These roots have no rational relation to each other, or to the multipliers of a Lattice.
    for (int k = 0; k < 2; ++k)
      seed.choices[k] = std::fmod((static_cast<double>(index) + 0.5) * std::sqrt(2 + k), 1);
  }

  /// Grazing flights carry the current of a thin film, and cross no more cells than others.
  [[nodiscard]] Fan plain_fan() const {
    const int dimension = billiard_.mesh.dimension;
    // What a straight ray does at the cuts of a line depends on its elevation alone.
    const bool is_round =
        dimension == 3 || (dimension == 1 && billiard_.is_branching() && orbit_.curvature == 0);
    return {billiard_.momentum_axes, dimension == 1 ? 3 : 1, billiard_.momentum_axes == 3 && !is_round};
  }

  [[nodiscard]] double seeds_per_area() const {
    return branching_.open * flux_per_area(billiard_.momentum_axes) / (2 * weight() * open_share());
  }

  [[nodiscard]] double seeds_per_contact() const {
    const double steps_per_seed = 2 * step_rate_ / fluxes_.ending;
    return branching_.open * steps_ *
           std::min(2 / (steps_per_seed * std::max(2, billiard_.sites.first_wall - 1)), 1.0 / 64);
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
    fan.per_area = seeds_per_area();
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

  /// The dimmer side of a cut gets as many rays through it as a wall would send there, less those that come
  /// anyway. The levels of a profile make up for that once in each octave of the brightness.
  [[nodiscard]] Fan fan_on_cut(int plane) const {
    const Passage& side = billiard_.passages[plane];
    const auto level = [&](const Passage& of) {
      const double brightness = brightness_of(of.medium);
      return side.is_smooth ? std::exp2(std::ceil(std::log2(brightness) - 1e-9)) : brightness;
    };
    const double own = level(side), other = level(billiard_.passages[side.twin]);
    const double passing = (1 - side.ending) * side.transmission;
    if (cuts_[plane].is_clear || passing == 0 || std::pair(own, plane) > std::pair(other, side.twin))
      return {};
    // Few rays from the boundary join the circles that drift along a cut.
    const double share = seeding_.has_circles && !side.is_smooth ? 1 : 1 - passing * own / other;
    if (!(share > 0.2)) return {};
    constexpr double least_per_face = 4;
    Fan fan = side.is_smooth ? Fan{billiard_.momentum_axes} : plain_fan();
    fan.per_area = std::ceil(rounded(std::max(seeds_per_area() / (side.is_smooth ? 2 : 1),
                                              least_per_face / billiard_.planes[plane].area)));
    return fan;
  }

  void sow_plane(Lattice& lattice, int cell, int plane, const Fan& fan, bool has_passed) {
    lattice.on_plane(cell, plane, fan.per_area, [&](const Lattice::Point& point) {
      add(Family::open, cell, plane, 0, point, fan.direction(-billiard_.planes[plane].normal, point.numbers),
          has_passed);
    });
  }

  void sow_open() {
    Lattice lattice(billiard_, billiard_.momentum_axes - 1);
    for_each_cell([&](int cell) {
      for (int p = billiard_.cells[cell].first_plane; p < billiard_.cells[cell].end_plane; ++p) {
        const Plane& plane = billiard_.planes[p];
        const FaceSide& side = billiard_.mesh.sides[p];
        const bool is_inner = plane.beyond != no_cell;
        if (!is_inner && billiard_.ending(p) == 0) continue;
        const Fan& fan = seeding_.fans[p] =
            is_inner ? fan_in_neck(billiard_.necks[side.face], plane.area) : fan_on(plane);
        // Each seed is followed both ways, so one side of an inner face serves for both.
        if (fan.per_area == 0 || side.side != 0) continue;
        seeding_.has_necks = seeding_.has_necks || is_inner;
        sow_plane(lattice, cell, p, fan, false);
      }
    });
  }

  void sow_cuts() {
    Lattice lattice(billiard_, billiard_.momentum_axes - 1);
    for_each_cell([&](int cell) {
      for (int p = billiard_.cells[cell].first_plane; p < billiard_.cells[cell].end_plane; ++p) {
        if (billiard_.is_cut(p)) cuts_[p].fan = fan_on_cut(p);
        if (cuts_[p].fan.per_area > 0) sow_plane(lattice, cell, p, cuts_[p].fan, true);
      }
    });
  }

  /// Each circle heads along x once in a turn.
  void sow_circles() {
    Lattice lattice(billiard_, billiard_.momentum_axes - (surface_ == SurfaceKind::sphere ? 2 : 1));
    for_each_cell([&](int cell) {
      const Orbit orbit =
          billiard_.is_branching() ? Orbit{species_in(billiard_.medium_of(cell), band_).curvature} : orbit_;
      const double volume = rounded(std::min(weight() * orbit.period(), billiard_.volume / 16));
      lattice.in_cell(cell, 0.5 / volume, [&](const Lattice::Point& point) {
        const double climb = 2 * point.numbers[0] - 1;
        add(Family::circle, cell, 0, volume, point, {std::sqrt(1 - climb * climb), 0, climb});
      });
    });
  }

  /// A leg also ends at each cut, so it takes so many to get from one boundary to the next.
  [[nodiscard]] double legs_per_crossing() const {
    return fluxes_.cuts > 0 ? std::max(1.0, fluxes_.boundary / outer_flux()) : 1;
  }

  /// A ray that closes only roughly must outlast the memory of a drive, and nearly all open rays.
  [[nodiscard]] Recurrence recurrence(double memory, const std::array<bool, 3>& varies) const {
    const auto scale = [&](int axis) {
      return varies[axis] || fluxes_.boundary == 0 ? std::max(1.0, std::abs(orbit_.curvature)) : 0;
    };
    Recurrence rule{orbit_.period(), 16 * legs_per_crossing(), {scale(0), scale(1), scale(2)}};
    if (fluxes_.boundary == 0) {
      if (orbit_.curvature == 0) rule.leg = 1;
      return rule;
    }
    const double remembered = fluxes_.boundary / (billiard_.volume / memory + fluxes_.scattered);
    // Cuts make a ray wander, and what it wraps round counts against the little way that it makes.
    const double memories = fluxes_.cuts > 0 ? 24 : 6;
    const double survived = fluxes_.ending > 0 ? fluxes_.boundary / fluxes_.ending : 0;
    rule.least_legs = std::max(
        {rule.least_legs, std::min(memories * remembered, 2000 * legs_per_crossing()), 8 * survived});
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
    const bool closes_soon =
        is_flat && (seeding_.has_ends || fluxes_.rarest == 1) &&
        (surface_ == SurfaceKind::sphere || fluxes_.boundary > 0 || (is_line && orbit_.curvature == 0));
    const double steps_per_ray =
        steps_per_leg * (closes_soon ? 2 * legs_per_crossing() : 2 * seeding_.recurrence.least_legs);
    seeding_.most_steps = std::max(seeding_.most_steps, static_cast<int>(std::min(16 * steps_per_ray, 1e6)));
    // Long rays sample phase space no better than chance, so where they are the only ones it takes more.
    const double steps = steps_ * (fluxes_.ending > 0 || (is_line && fluxes_.cuts == 0) ? 1
                                   : billiard_.momentum_axes == 2                       ? 8
                                                                                        : 2);
    const double density =
        rounded(std::max(branching_.trapped * steps / (2 * steps_per_ray), 64.0) / billiard_.volume);
    const Fan fan = plain_fan();
    Lattice lattice(billiard_, billiard_.momentum_axes - 1);
    for_each_cell([&](int cell) {
      lattice.in_cell(cell, density, [&](const Lattice::Point& point) {
        const Triple along = fan.direction({1, 0, 0}, point.numbers);
        const double spread = surface_ == SurfaceKind::sphere ? fan.spread(along, along.x) : 0.5;
        add(Family::trapped, cell, 0, spread / density, point, along);
      });
    });
  }

  const Billiard& billiard_;
  const Branching& branching_;
  Orbit orbit_;
  SurfaceKind surface_;
  Communicator world_;
  std::vector<CutSeeding> cuts_;
  PlaneFluxes fluxes_;
  double steps_;
  double step_rate_;  ///< The steps of all rays, times the flux of each.
  Seeding seeding_;
  std::int64_t count_ = 0;
  int band_ = 0;  ///< That is being sown.
};

}  // namespace

Seeding sow(const Billiard& billiard, const Orbit& orbit, SurfaceKind surface, double steps, double memory,
            const Communicator& world, const Branching& branching) {
  return Sower(billiard, orbit, surface, steps, world, branching).sow(memory);
}

}  // namespace fermiflux::rays

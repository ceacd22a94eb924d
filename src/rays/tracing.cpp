#include "fermiflux/rays/tracing.hpp"

#include "fermiflux/core/parallel.hpp"

namespace fermiflux::rays {

/// Counts the steps of a ray, and writes them into its lane if it has one.
struct Recorder {
  Step* steps = nullptr;
  int lane = 0;
  int total = 0;
  bool is_backward = false;  ///< The ray is traced from its end.
  int count = 0;

  KOKKOS_INLINE_FUNCTION void write(int index, int site, double extent, Triple at, Triple along) const {
    Step& step = steps[index];
    const auto set = [&](ShortPack& pack, double value) { floats(pack)[lane] = static_cast<float>(value); };
    step.site[lane] = site;
    set(step.extent, extent);
    set(step.at[0], at.x), set(step.at[1], at.y), set(step.at[2], at.z);
    set(step.along[0], along.x), set(step.along[1], along.y), set(step.along[2], along.z);
  }

  KOKKOS_INLINE_FUNCTION void add(int site, double extent, Triple at, Triple along) {
    if (steps) write(is_backward ? total - 1 - count : count, site, extent, at, is_backward ? -along : along);
    ++count;
  }
};

/// A carrier on its way.
struct Tracer::Flight {
  /// What ends a flight, other than a plane.
  static constexpr int unhindered = -1, given_up = -2;

  const Tracer& tracer;
  Orbit orbit;
  int cell;
  OrbitPoint point;
  Recorder recorder;
  double length = 0;
  int moves = 0;

  /// Without the axes that the mesh lacks.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Triple in_mesh(Triple a) const {
    return {a.x, tracer.mesh_axes_ > 1 ? a.y : 0, tracer.mesh_axes_ > 2 ? a.z : 0};
  }

  /// Flies from cell to cell for at most `range`. Returns the plane of the boundary that it meets.
  KOKKOS_FUNCTION int fly(double range) {
    const double longest_arc = orbit.longest_arc();
    const double longest_stride = orbit.stride_of(longest_arc);
    while (++moves < tracer.most_steps_) {
      const bool is_last = range <= longest_arc;
      const double longest = is_last ? orbit.stride_of(range) : longest_stride;
      double stride = longest;
      int exit = unhindered;
      for (int p = tracer.cells_(cell).first_plane; p < tracer.cells_(cell).end_plane; ++p) {
        const Plane& plane = tracer.planes_(p);
        const double gap = inner(plane.normal, plane.centre - point.at);
        const double needed = orbit.stride_to_plane(point.along, plane.normal, gap > 0 ? gap : 0, longest);
        if (needed < stride) stride = needed, exit = p;
      }
      const Arc arc = orbit.advance(point, stride);
      recorder.add(tracer.sites_.first_cell + cell, arc.length, in_mesh(arc.mean.at), arc.mean.along);
      length += arc.length;
      range -= arc.length;
      if (exit == unhindered) {
        if (is_last) return unhindered;
        continue;
      }
      const Plane& plane = tracer.planes_(exit);
      if (plane.beyond == no_cell) return exit;
      cell = plane.beyond;
      point.at = point.at + plane.shift;
    }
    return given_up;
  }

  /// Trades carriers with the boundary. Those that go on are mirrored.
  KOKKOS_FUNCTION void meet(const Plane& plane) {
    if (plane.site != no_site) recorder.add(plane.site, plane.specularity - 1, in_mesh(point.at - plane.centre), point.along);
    const double approach = inner(plane.normal, point.along);
    if (approach > 0) point.along = point.along - 2 * approach * plane.normal;
  }

  /// Equation (9): the seeds per flux at this end of an open ray.
  [[nodiscard]] KOKKOS_FUNCTION double seeds_per_flux(int plane) const {
    const double sine = ::fabs(inner(tracer.planes_(plane).normal, point.along));
    const Fan& fan = tracer.fans_(plane);
    return fan.per_area / (sine * fan.spread(sine));
  }

  KOKKOS_FUNCTION Course open(const Seed& seed) {
    const double at_start = seeds_per_flux(seed.plane);
    int plane = seed.plane;
    meet(tracer.planes_(plane));
    do {
      plane = fly(Orbit::never);
      if (plane < 0) return {};
      meet(tracer.planes_(plane));
    } while (!tracer.planes_(plane).ends_rays());
    const int start = tracer.planes_(seed.plane).site, end = tracer.planes_(plane).site;
    const bool swap = recorder.is_backward;
    return {recorder.count, swap ? end : start, swap ? start : end, 1 / (at_start + seeds_per_flux(plane))};
  }

  /// Equation (10).
  [[nodiscard]] KOKKOS_FUNCTION Course closed(const Seed& seed) const {
    return length > 0 ? Course{recorder.count, no_site, no_site, seed.volume / length} : Course{};
  }

  KOKKOS_FUNCTION Course circle(const Seed& seed) { return fly(orbit.period()) == unhindered ? closed(seed) : Course{}; }

  [[nodiscard]] KOKKOS_FUNCTION bool is_trapped_after(int plane) const {
    return plane >= 0 ? !tracer.planes_(plane).ends_rays() : plane == unhindered && !tracer.has_circles_;
  }

  /// The square of the distance in phase space.
  [[nodiscard]] KOKKOS_FUNCTION double mismatch(const Flight& other) const {
    const Triple gap = tracer.cells_(cell).centre + point.at - (tracer.cells_(other.cell).centre + other.point.at);
    const Triple turn = point.along - other.point.along;
    return inner(in_mesh(gap), gap) / (tracer.recurrence_.reach * tracer.recurrence_.reach) + inner(turn, turn);
  }

  /// Starts with the leg that holds the seed, and goes on until it comes back to that start.
  KOKKOS_FUNCTION Course trapped(const Seed& seed) {
    const Recurrence& rule = tracer.recurrence_;
    Flight start{tracer, orbit.reversed(), cell, {point.at, -point.along}, {}};
    if (!is_trapped_after(start.fly(rule.leg))) return {};
    start.point.along = -start.point.along;
    cell = start.cell;
    point = start.point;
    for (int legs = 1;; ++legs) {
      const int plane = fly(rule.leg);
      if (!is_trapped_after(plane)) return {};
      if (plane >= 0) meet(tracer.planes_(plane));
      const double allowed = legs < rule.least_legs ? 1e-7 : 0.1 * legs / rule.least_legs;
      if (mismatch(start) < allowed * allowed) return closed(seed);
    }
  }
};

KOKKOS_FUNCTION void Tracer::operator()(std::int64_t item) const {
  const bool is_survey = rays_.size() == 0;
  const int ray = is_survey ? static_cast<int>(item) : rays_(item);
  if (ray < 0) return;
  Recorder recorder{nullptr, static_cast<int>(item % lanes), 0, ray % 2 == 1};
  if (!is_survey) {
    const Bundle& bundle = batch_.bundles(item / lanes);
    recorder.steps = &batch_.steps(bundle.first_step);
    recorder.total = static_cast<int>(doubles(&bundle.steps)[recorder.lane]);
  }
  const Seed& seed = seeds_(ray / 2);
  Flight flight{*this, recorder.is_backward ? orbit_.reversed() : orbit_, seed.cell, seed.point, recorder};
  const Course course = seed.family == Family::open     ? flight.open(seed)
                        : seed.family == Family::circle ? flight.circle(seed)
                                                        : flight.trapped(seed);
  if (is_survey) courses_(item) = course;
}

Tracer::Tracer(const Billiard& billiard, const Orbit& orbit, const Seeding& seeding)
    : cells_(billiard.device_cells),
      planes_(billiard.device_planes),
      seeds_(to_device("seeds", seeding.seeds)),
      fans_(to_device("fans", seeding.fans)),
      orbit_(orbit),
      recurrence_(seeding.recurrence),
      sites_(billiard.sites),
      mesh_axes_(billiard.mesh.dimension),
      most_steps_(seeding.most_steps),
      has_circles_(seeding.has_circles) {}

namespace {

/// Deals the items out in runs, since neighbours take about as long as each other, and a thread that got one
/// block of them would finish long after another.
struct DealtOut {
  static constexpr int run = 64, hands = 256;
  Tracer tracer;
  std::int64_t items;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION std::int64_t rounds() const { return items / (run * hands) + 1; }

  KOKKOS_FUNCTION void operator()(std::int64_t index) const {
    const std::int64_t hand = index / run / rounds(), round = index / run % rounds();
    const std::int64_t item = (round * hands + hand) * run + index % run;
    if (item < items) tracer(item);
  }

  void launch() const { launch_over("trace rays", rounds() * run * hands, *this); }
};

}  // namespace

std::vector<Course> Tracer::survey() const {
  Tracer tracer = *this;
  tracer.courses_ = Array<Course>("courses", 2 * static_cast<std::size_t>(seeds_.size()));
  DealtOut{tracer, tracer.courses_.size()}.launch();
  return to_host(tracer.courses_);
}

void Tracer::record(const Array<int>& rays, const Batch& batch) const {
  Tracer tracer = *this;
  tracer.rays_ = rays;
  tracer.batch_ = batch;
  DealtOut{tracer, rays.size()}.launch();
}

}  // namespace fermiflux::rays

#include "fermiflux/rays/tracing.hpp"

#include "fermiflux/core/parallel.hpp"

namespace fermiflux::rays {
namespace {

KOKKOS_FORCEINLINE_FUNCTION Triple in_lane(const TripleOf<Pack>& a, int lane) {
  return {doubles(&a.x)[lane], doubles(&a.y)[lane], doubles(&a.z)[lane]};
}

KOKKOS_FORCEINLINE_FUNCTION void set_lane(TripleOf<Pack>& a, int lane, Triple value) {
  doubles(&a.x)[lane] = value.x, doubles(&a.y)[lane] = value.y, doubles(&a.z)[lane] = value.z;
}

/// Moves one flight in each lane from cell to cell. No lane's numbers depend on the others.
struct Swarm {
  const FlightRules& rules;
  Flight flights[lanes] = {};
  Carriers carriers{};
  Pack longest{};  ///< The next stride, unless a plane comes first.
  double longest_arc = rules.orbit.longest_arc();
  double longest_stride = rules.orbit.stride_of(longest_arc);

  KOKKOS_FORCEINLINE_FUNCTION void limit_stride(int lane) {
    const double range = flights[lane].range;
    doubles(&longest)[lane] = range <= longest_arc ? rules.orbit.stride_of(range) : longest_stride;
  }

  KOKKOS_INLINE_FUNCTION void start_leg(int lane) {
    doubles(&carriers.curvature)[lane] = flights[lane].orbit.curvature;
    set_lane(carriers.point.at, lane, flights[lane].point.at);
    set_lane(carriers.point.along, lane, flights[lane].point.along);
    limit_stride(lane);
  }

  /// Advances all lanes to the first plane of their cells. `exits` are those planes, or Flight::unhindered.
  KOKKOS_FORCEINLINE_FUNCTION Arc<Pack> move(int (&exits)[lanes]) {
    int first[lanes], count[lanes], most = 0;
    for (int lane = 0; lane < lanes; ++lane) {
      first[lane] = rules.cells(flights[lane].cell).first_plane;
      count[lane] = rules.cells(flights[lane].cell).end_plane - first[lane];
      most = count[lane] > most ? count[lane] : most;
    }
    const bool may_climb = rules.mesh_axes == 3 && rules.orbit.curvature != 0;
    Pack stride = longest, side = broadcast(-1);
    for (int k = 0; k < most; ++k) {
      const Four<Pack> plane =
          gather([&](int lane) { return rules.planes(first[lane] + (k < count[lane] ? k : 0)).equation(); });
      const Pack needed =
          carriers.stride_to_plane({plane.of[0], plane.of[1], plane.of[2]}, plane.of[3], longest, may_climb);
      side = needed < stride ? broadcast(k) : side;
      stride = needed < stride ? needed : stride;
    }
    for (int lane = 0; lane < lanes; ++lane) {
      const auto k = static_cast<int>(doubles(&side)[lane]);
      exits[lane] = k < 0 ? Flight::unhindered : first[lane] + k;
    }
    return carriers.advance(stride);
  }

  /// Takes note of a lane's move. Returns whether its flight goes on.
  KOKKOS_FORCEINLINE_FUNCTION bool follow(int lane, const Arc<Pack>& arc, int exit) {
    Flight& flight = flights[lane];
    const double length = doubles(&arc.length)[lane];
    if (!flight.seeks_start)
      flight.recorder.add(rules.first_cell_site + flight.cell, length,
                          rules.in_mesh(in_lane(arc.mean.at, lane)), in_lane(arc.mean.along, lane));
    if (++flight.moves > rules.most_steps) return false;
    const bool ends_leg =
        exit == Flight::unhindered ? flight.range <= longest_arc : rules.planes(exit).beyond == no_cell;
    flight.length += length;
    flight.range -= length;
    if (ends_leg) {
      flight.point = {in_lane(carriers.point.at, lane), in_lane(carriers.point.along, lane)};
      if (!flight.end_leg(exit)) return false;
      start_leg(lane);
      return true;
    }
    if (exit != Flight::unhindered) {
      if (rules.has_necks) flight.pass(exit, in_lane(carriers.point.along, lane));
      flight.cell = rules.planes(exit).beyond;
      set_lane(carriers.point.at, lane, in_lane(carriers.point.at, lane) + rules.planes(exit).shift);
    }
    if (flight.range <= longest_arc) limit_stride(lane);
    return true;
  }
};

/// Surveys a run of rays, or records a bundle. One kernel serves both, as two copies of the code might round
/// a chaotic orbit differently.
struct RayTracingKernel {
  static constexpr int surveyed_together = lanes == 1 ? 1 : 16 * lanes;
  FlightRules rules;
  Array<Seed> seeds;
  Array<Course> courses;  ///< For a survey.
  Array<int> rays;        ///< With the batch, for a record.
  Batch batch;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool is_survey() const { return courses.size() > 0; }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int items() const {
    return is_survey() ? courses.size() : rays.size();
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int run_length() const {
    return is_survey() ? surveyed_together : lanes;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Flight flight_of(int item) const {
    const int ray = is_survey() ? item : rays(item);
    Recorder recorder{nullptr, item % lanes, 0, ray % 2 == 1};
    if (!is_survey()) {
      const Bundle& bundle = batch.bundles(item / lanes);
      recorder.steps = &batch.step(bundle.first_step);
      recorder.total = static_cast<int>(doubles(&bundle.steps)[recorder.lane]);
    }
    return {rules, seeds(ray / 2), recorder};
  }

  KOKKOS_FUNCTION void trace(int next, int end) const {
    Swarm swarm{rules};
    int item_in[lanes] = {};
    unsigned busy = 0;
    const auto fill = [&](int lane) {
      busy &= ~(1U << lane);
      if (next == end || (!is_survey() && rays(next) < 0)) return;
      busy |= 1U << lane;
      swarm.flights[lane] = flight_of(item_in[lane] = next++);
      swarm.start_leg(lane);
    };
    for (int lane = 0; lane < lanes; ++lane) fill(lane);
    while (busy != 0) {
      int exits[lanes];
      const Arc<Pack> arc = swarm.move(exits);
      for (int lane = 0; lane < lanes; ++lane) {
        if ((busy >> lane & 1U) == 0 || swarm.follow(lane, arc, exits[lane])) continue;
        if (is_survey()) courses(item_in[lane]) = swarm.flights[lane].course;
        fill(lane);
      }
    }
  }

  // Neighbouring runs take about as long as each other, so they are dealt out like cards. A thread that got
  // one block of them would finish long after another.
  static constexpr int hands = 256;
  [[nodiscard]] KOKKOS_INLINE_FUNCTION std::int64_t rounds() const {
    return items() / (run_length() * hands) + 1;
  }

  KOKKOS_FUNCTION void operator()(std::int64_t index) const {
    const std::int64_t first = (index % rounds() * hands + index / rounds()) * run_length();
    if (first < items())
      trace(static_cast<int>(first),
            static_cast<int>(first + run_length() < items() ? first + run_length() : items()));
  }

  void run() const { launch_over("trace rays", rounds() * hands, *this); }
};

}  // namespace

class SphereTracer final : public Tracer {
 public:
  SphereTracer(const Billiard& billiard, const Orbit& orbit, const Seeding& seeding)
      : rules_{billiard.device_cells,
               billiard.device_planes,
               to_device("fans", seeding.fans),
               orbit,
               seeding.recurrence,
               billiard.sites.first_cell,
               billiard.mesh.dimension,
               seeding.most_steps,
               seeding.has_circles,
               seeding.has_necks},
        seeds_(to_device("seeds", seeding.seeds)),
        momentum_axes_(billiard.momentum_axes) {}

  [[nodiscard]] std::vector<Course> survey() const override {
    const Array<Course> courses("courses", 2 * static_cast<std::size_t>(seeds_.size()));
    RayTracingKernel{rules_, seeds_, courses, {}, {}}.run();
    return to_host(courses);
  }

  void record(const Array<int>& rays, Batch& batch) const override {
    RayTracingKernel{rules_, seeds_, {}, rays, batch}.run();
  }

  [[nodiscard]] double flux_through(Triple /*normal*/) const override {
    return flux_per_area(momentum_axes_);
  }

 private:
  FlightRules rules_;
  Array<Seed> seeds_;
  int momentum_axes_;
};

std::unique_ptr<Tracer> make_tracer(const Billiard& billiard, const Orbit& orbit, const Seeding& seeding) {
  return std::make_unique<SphereTracer>(billiard, orbit, seeding);
}

}  // namespace fermiflux::rays

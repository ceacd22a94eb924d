#include "fermiflux/rays/ray_set.hpp"

#include <algorithm>

#include "fermiflux/rays/flux_balance.hpp"

namespace fermiflux::rays {
namespace {

/// The rays that carry anything: open before closed, and then by length, so that a bundle wastes few lanes.
std::vector<int> bundling_order(const std::vector<Course>& courses) {
  std::vector<std::uint64_t> keys;
  for (std::uint64_t ray = 0; ray < courses.size(); ++ray) {
    const Course& course = courses[ray];
    const std::uint64_t rank = course.steps + (course.from == no_site ? 1U << 30U : 0);
    if (course.steps > 0 && course.weight != 0) keys.push_back(rank << 32U | ray);
  }
  std::sort(keys.begin(), keys.end());
  std::vector<int> order(keys.size());
  std::transform(keys.begin(), keys.end(), order.begin(),
                 [](std::uint64_t key) { return static_cast<int>(key & 0xffffffffU); });
  return order;
}

}  // namespace

RaySet::RaySet(const Billiard& billiard, const Orbit& orbit, const Seeding& seeding, double bytes,
               const Communicator& world)
    : tracer_(billiard, orbit, seeding) {
  std::vector<Course> courses = tracer_.survey();
  balance_fluxes(billiard, world, courses);
  const std::vector<int> order = bundling_order(courses);

  // The first portion stays in three quarters of the memory, and the others take turns in the rest.
  for (auto next = order.begin(); next != order.end();) {
    const double room = (portions_.empty() ? 0.75 : 0.25) * bytes / sizeof(Step);
    std::vector<Bundle> bundles;
    std::vector<int> rays;
    std::int64_t steps = 0;
    do {
      Bundle bundle{{}, {}, steps, 0, courses[*next].from == no_site};
      for (int lane = 0; lane < lanes; ++lane) {
        const bool fits = next != order.end() && (courses[*next].from == no_site) == bundle.is_closed;
        const Course course = rays.emplace_back(fits ? *next++ : -1) < 0 ? Course{} : courses[rays.back()];
        doubles(&bundle.weight)[lane] = course.weight;
        doubles(&bundle.steps)[lane] = course.steps;
        bundle.longest = std::max(bundle.longest, course.steps);
        steps_ += course.steps;
        squared_steps_ += 1.0 * course.steps * course.steps;
      }
      steps += bundle.longest;
      bundles.push_back(bundle);
    } while (next != order.end() && static_cast<double>(steps) < room);
    portions_.push_back(
        {{orbit, billiard.sites.count, billiard.mesh.dimension, to_device("bundles", bundles), {}},
         to_device("rays", rays),
         steps});
  }
  if (!portions_.empty()) portions_[0].batch = traced(portions_[0]);
}

Batch RaySet::traced(const Portion& portion) const {
  Batch batch = portion.batch;
  batch.steps = allocate_rows("steps", portion.steps, sizeof(Step) / sizeof(Pack));
  tracer_.record(portion.rays, batch);
  return batch;
}

void RaySet::for_each_batch(const std::function<void(const Batch&)>& visit) const {
  for (const Portion& portion : portions_)
    visit(portion.batch.steps.size() > 0 ? portion.batch : traced(portion));
}

}  // namespace fermiflux::rays

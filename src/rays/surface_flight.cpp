#include "fermiflux/rays/surface_flight.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fermiflux::rays {

SurfaceFlight::SurfaceFlight(const SurfaceRules& rules, const Seed& seed, const Recorder& steps,
                             StepDetail* details)
    : rules_(rules),
      seed_(seed),
      recorder_(steps),
      details_(details),
      state_(rules.states.choose(seed.numbers)),
      sense_(steps.is_backward ? -1 : 1),
      cell_(seed.cell),
      at_(vector_of(seed.point.at)) {}

// A ray whose heading differs from its sense is that of the state of opposite k, which not every surface has.
Course SurfaceFlight::course() {
  if (seed_.family == Family::open) {
    heading_ = dot(states_.velocity(state_), vector_of(planes_[seed_.plane].normal)) < 0 ? 1 : -1;
    if (!states_.is_reversible() && heading_ != sense_) return {};
  } else if (!states_.is_reversible()) {
    heading_ = sense_;
  }
  take_velocity();
  return seed_.family == Family::open ? open_course() : closed_course();
}

Course SurfaceFlight::open_course() {
  int start = seed_.plane;
  if (!planes_[start].ends_rays()) {
    // From a neck it flies back to where its ray starts. If that takes too long, its orbit is not open.
    records_ = false;
    turn_round();
    for (int leg = 0; start < 0 || !planes_[start].ends_rays(); ++leg) {
      if (leg > 0) meet(planes_[start]);
      start = fly(never);
      if (start < 0 || leg > rules_.seeding.recurrence.least_legs + 16) return {};
    }
    turn_round();
    records_ = true;
  }
  seeds_per_flux_ = seeds_per_flux(start);
  meet(planes_[start]);
  for (int plane = fly(never); plane >= 0; plane = fly(never)) {
    meet(planes_[plane]);
    if (!planes_[plane].ends_rays()) continue;
    const int first = planes_[start].site, last = planes_[plane].site;
    const bool swap = recorder_.is_backward;
    return {recorder_.count, swap ? last : first, swap ? first : last,
            1 / (seeds_per_flux_ + seeds_per_flux(plane))};
  }
  return {};
}

Course SurfaceFlight::closed_course() {
  const Recurrence& recurrence = rules_.seeding.recurrence;
  const double period = states_.period(state_);
  double volume = seed_.volume / states_.preference(state_);
  const auto closed = [&] { return Course{recorder_.count, no_site, no_site, volume / length_}; };
  // In 2D any point of a circle may stand for all, and the same point makes the circles a regular lattice.
  if (seed_.family == Family::circle && !states_.sheet_of(state_).is_open &&
      rules_.billiard.momentum_axes == 2) {
    if (!(period < never)) return {};
    state_.point = {0, {0.5, 0.5, 0}};
    volume = seed_.volume / states_.sheet_preference(state_);
    take_velocity();
  }
  const double leg = period < never ? period : free_leg();
  const Triple seeded = position();
  records_ = seed_.family == Family::circle;
  int plane = fly(leg);
  const Triple drift = position() - seeded;
  const bool is_circle = plane == Flight::unhindered && period < never && rules_.seeding.has_circles &&
                         inner(drift, drift) < 1e-12 * period * period;
  if (seed_.family == Family::circle) return is_circle ? closed() : Course{};
  if (is_circle || plane == lost || (plane >= 0 && planes_[plane].ends_rays())) return {};

  // A trapped ray starts after its first leg, and goes on until it comes back there.
  if (plane >= 0) meet(planes_[plane]);
  const double range = plane >= 0 ? never : leg;
  const SurfaceState start = state_;
  const Triple origin = position();
  records_ = true;
  length_ = 0;
  for (int legs = 1;; ++legs) {
    plane = fly(range);
    if (plane == lost || (plane >= 0 && planes_[plane].ends_rays())) return {};
    if (plane >= 0) meet(planes_[plane]);
    if (length_ > 0 && recurrence.is_met(legs, position() - origin, states_.separation(state_, start)))
      return closed();
  }
}

/// How far to fly without a period. On a periodic line, a straight flight closes exactly.
double SurfaceFlight::free_leg() const {
  const double longest = rules_.seeding.recurrence.leg;
  if (rules_.orbit.curvature != 0) return std::min(8 * rules_.orbit.period(), longest);
  const Mesh& mesh = rules_.billiard.mesh;
  if (mesh.dimension > 1 || mesh.periods[0] == 0) return longest;
  return mesh.periods[0] / (rules_.billiard.unit * std::max(std::abs(along_[0]), 1e-9));
}

int SurfaceFlight::fly(double range) {
  constexpr int most_idle = 1000;
  const double turning = std::abs(states_.turning());
  const int sense = states_.turning() > 0 ? sense_ : -sense_;
  // An arc is nearly linear while the velocity changes by less.
  const double most_change = pi / rules_.orbit.arcs_per_turn;
  for (int idle = 0; idle < most_idle && steps_ <= rules_.seeding.most_steps;) {
    std::optional<OrbitStep> step;
    if (turning != 0) step.emplace(states_.sheet_of(state_), state_.point, sense);
    const double to_edge = step ? step->duration() / turning : infinity;
    double reach = std::min(range, to_edge);
    const int plane = first_plane(reach);
    if (reach > never / 2) break;
    idle = reach > 1e-14 ? 0 : idle + 1;
    range -= reach;
    move(reach, step ? step->after(reach * turning) : state_.point);
    if (plane >= 0 || reach < to_edge) {
      end_step();
      if (plane < 0 || planes_[plane].beyond == no_cell) return plane;
      if (rules_.seeding.fans[plane].per_area > 0) seeds_per_flux_ += seeds_per_flux(plane);
      cell_ = planes_[plane].beyond;
      at_ = at_ + vector_of(planes_[plane].shift);
      continue;
    }
    state_.point = step->next();
    take_velocity();
    const Vector3 change = along_ - sums_.first_velocity;
    if (sums_.length > 0 &&
        (dot(change, change) > most_change * most_change || sums_.length > rules_.orbit.longest_arc()))
      end_step();
  }
  return lost;
}

/// Shortens the reach to that plane.
int SurfaceFlight::first_plane(double& reach) const {
  int first = Flight::unhindered;
  const BilliardCell& cell = rules_.billiard.cells[cell_];
  for (int p = cell.first_plane; p < cell.end_plane; ++p) {
    const double approach = inner(planes_[p].normal, triple(along_));
    const double gap = std::max(planes_[p].distance - inner(planes_[p].normal, triple(at_)), 0.0);
    if (approach > 0 && gap < reach * approach) reach = gap / approach, first = p;
  }
  return first;
}

void SurfaceFlight::move(double length, const SheetPoint& to) {
  if (sums_.length == 0) sums_.first_velocity = along_;
  const Vector3 start = at_;
  for (int axis = 0; axis < rules_.billiard.mesh.dimension; ++axis) at_[axis] += length * along_[axis];
  if (details_ != nullptr && records_) {
    sums_.position = sums_.position + length / 2 * (start + at_);
    sums_.velocity = sums_.velocity + length * along_;
    sums_.late_velocity = sums_.late_velocity + length * (sums_.length + length / 2) * along_;
    sums_.momentum =
        sums_.momentum +
        length * states_.momentum({state_.sheet, {to.facet, 0.5 * (state_.point.shares + to.shares)}});
    sums_.speed += length * norm(along_);
  }
  state_.point = to;
  sums_.length += length;
  length_ += length;
}

void SurfaceFlight::end_step() {
  const Sums sums = std::exchange(sums_, {});
  ++steps_;
  if (!(sums.length > 0)) return;
  const double share = 1 / sums.length;
  const Vector3 slope = 3 * share * (2 * share * sums.late_velocity - sums.velocity);
  record(rules_.billiard.sites.first_cell + cell_, sums.length, share * sums.position,
         {0, share * sums.speed, {}, share * sums.velocity, slope, share * sums.momentum});
}

/// `means` has the slope in place of the late velocity.
void SurfaceFlight::record(int site, double extent, const Vector3& at, const Sums& means) {
  if (!records_) return;
  recorder_.add(site, extent, triple(at), triple(means.velocity));
  if (details_ == nullptr) return;
  StepDetail& detail =
      details_[recorder_.is_backward ? recorder_.total - recorder_.count : recorder_.count - 1];
  const auto set = [&](ShortPack& pack, double value) {
    floats(pack)[recorder_.lane] = static_cast<float>(value);
  };
  for (int axis = 0; axis < 3; ++axis) {
    set(detail.turn[axis], means.late_velocity[axis]);
    set(detail.momentum[axis], heading_ * sense_ * means.momentum[axis]);
  }
  set(detail.pace, states_.is_paced() ? means.speed : 1);
}

void SurfaceFlight::meet(const Plane& plane) {
  const Vector3 normal = vector_of(plane.normal);
  const Vector3 offset = at_ - vector_of(plane.centre);
  if (plane.site != no_site)
    record(plane.site, plane.specularity - 1, offset - dot(offset, normal) * normal,
           {0, 1, {}, along_, {}, states_.momentum(state_)});
  if (plane.ends_rays()) return;
  state_ = states_.mirrored(state_, normal);
  take_velocity();
  // A state that grazes the wall may have no partner among the facets.
  if (const double approach = dot(along_, normal); approach > 0) along_ = along_ - 2 * approach * normal;
}

void SurfaceFlight::turn_round() {
  heading_ = -heading_;
  sense_ = -sense_;
  along_ = -1 * along_;
}

/// One term of (9). On a reversible surface, a state and its opposite seed the same rays.
double SurfaceFlight::seeds_per_flux(int plane) const {
  const double approach = std::abs(dot(vector_of(planes_[plane].normal), along_)) + 1e-150;
  return rules_.seeding.fans[plane].per_area * (states_.is_reversible() ? 2 : 1) *
         states_.preference(state_) / approach;
}

Triple SurfaceFlight::position() const { return rules_.billiard.cells[cell_].centre + triple(at_); }

}  // namespace fermiflux::rays

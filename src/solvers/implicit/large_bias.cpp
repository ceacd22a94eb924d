// What the implicit solver does where a linear preconditioner is not enough.
#include <algorithm>
#include <cmath>

#include "fermiflux/solvers/implicit/implicit_solve.hpp"
#include "fermiflux/solvers/saturation.hpp"
#include "fermiflux/solvers/steady_monitor.hpp"
#include "fermiflux/solvers/validity.hpp"

namespace fermiflux {
namespace {

/// Iterations without halving the residual, after which the solve starts afresh.
constexpr int iterations_to_restart = 30;
/// Between two looks at the residual.
constexpr std::int64_t most_steps_at_once = 100;

}  // namespace

/// False, with nothing moved, if the changes are small enough to count as linear.
bool ImplicitSolve::move_floating_values(const std::vector<double>& changes) {
  Contacts& contacts = device_.dugks.contacts();
  std::vector<Departure> moved = contacts.emitted;
  double missed_energy = 0;
  for (std::size_t k = 0; k < changes.size(); ++k) {
    const Floating& value = contacts.floating()[k];
    const double unit = value.unit(device_.dugks.grid().shells);
    double& departure = value.in(moved[value.contact]);
    missed_energy = std::max(missed_energy, std::abs(changes[k] * (departure / unit + changes[k] / 2)));
    departure +=
        unit * (value.is_temperature ? std::max(changes[k], -(1 + departure / unit) / 2) : changes[k]);
  }
  constexpr double harmless = 0.1;  // In (kT)^2, of which a cold contact's electrons have pi^2 / 6.
  if (is_linear_ || missed_energy < harmless) return false;
  contacts.emitted = moved;
  return true;
}

void ImplicitSolve::watch_progress() {
  constexpr double near_solution = 1e-2;
  if (!ramp_.is_full() && progress.residual < 3 * near_solution) return climb();
  if (progress.residual < best_residual_ / 2) {
    best_residual_ = progress.residual;
    step_of_best_ = progress.steps;
  }
  const std::int64_t idle = progress.steps - step_of_best_;
  if (!is_astray_ &&
      (idle == 0 || idle % (is_linear_ ? 4 * iterations_to_restart : iterations_to_restart) != 0))
    return;
  anderson_.forget();
  constexpr double rounding_noise = 1e-11;
  if (is_linear_ || progress.residual < rounding_noise) return;
  if (is_astray_) return retreat();
  if (progress.residual < near_solution) combine(sound_, 1, x_, 0, x_, cells_);
  plan_march();
}

void ImplicitSolve::retreat() {
  if (!ramp_.retreat()) return plan_march();
  combine(x_, 1, sound_, 0, sound_, cells_);
  anderson_.forget();
  best_residual_ = infinity;
  step_of_best_ = progress.steps;
}

void ImplicitSolve::climb() {
  combine(sound_, 1, x_, 0, x_, cells_);
  ramp_.advance();
  anderson_.forget();
  best_residual_ = infinity;
}

void ImplicitSolve::plan_march() {
  ramp_.abandon();
  march_length_ = std::max<std::int64_t>(2 * march_length_, std::llround(2 * device_.extent.counts.back()));
  steps_to_march_ = march_length_;
  // Marching has long since arrived by then, so more of it cannot help.
  const double step = device_.longest_step;
  const double enough =
      100 * slowest_decay_time(device_.problem, device_.extent, device_.dugks.grid(), step) / step;
  if (const std::string hint = screening_hint(device_.problem, device_.range, device_.extent.length);
      progress.steps > 300 && enough > 1e8 && !hint.empty()) {
    throw NumericalError("the iteration finds no steady state, and marching to one would take too long" +
                         hint);
  }
  if (static_cast<double>(march_length_) > enough) {
    march_length_ /= 2;
    steps_to_march_ = 1;
  } else {
    best_residual_ = infinity;
  }
}

void ImplicitSolve::march() {
  require_unsaturated_contacts(device_.problem, device_.range.reference, device_.dugks.contacts().emitted);
  for (std::int64_t step = 0; step < most_steps_at_once && steps_to_march_ > 0; ++step, --steps_to_march_) {
    evaluate(sound_, false);
    combine(sound_, 1, sound_, 1, residual_, cells_);
  }
  combine(x_, 1, sound_, 0, sound_, cells_);
  anderson_.forget();
  if (std::isinf(best_residual_)) step_of_best_ = progress.steps;
}

}  // namespace fermiflux

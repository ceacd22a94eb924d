#include "fermiflux/solvers/iteration/fixed_point.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fermiflux {

FixedPointIteration::FixedPointIteration(Residual& equation, Preconditioner& preconditioner,
                                         const IterationLimits& limits, Progress& progress,
                                         const PackRows& work_space)
    : x(equation.space().allocate("iterate")),
      equation_(equation),
      preconditioner_(preconditioner),
      limits_(limits),
      progress_(progress),
      anderson_(equation.space(), limits.history, limits.quick_history),
      residual_{x.parts, {work_space}} {
  if (x.parts == 2) residual_.part[1] = allocate_rows("residual", work_space.extent(0), work_space.extent(1));
}

void FixedPointIteration::add_tasks(TaskGraph& graph) {
  const auto add = [&](const char* name, auto work) { graph.add({name, {}, {"iterate"}, at_once(work)}); };
  add("residual", [this] { evaluate(); });
  add("precondition", [this] {
    image_ = preconditioner_.apply(x, strength(), residual_);
    if (image_.has_jumped) anderson_.forget();
    if (!continuation) require(image_.failure);
  });
  add("accelerate", [this] { accelerate(); });
}

void FixedPointIteration::require(const std::optional<Failure>& failure) const {
  if (failure) failure->raise("iteration " + std::to_string(progress_.steps + 1));
}

void FixedPointIteration::evaluate() {
  if (std::exchange(has_next_, false)) std::swap(x, residual_);
  if (!continuation) return require(equation_.observe(x, 1, residual_));
  for (; !is_marching(); retreat()) {
    if (!equation_.observe(x, strength(), residual_)) return;
  }
  require(continuation->march(equation_, x, residual_));
  anderson_.forget();
  if (std::isinf(best_residual_)) step_of_best_ = progress_.steps;
}

bool FixedPointIteration::has_residual() {
  return !equation_.evaluate(x, strength(), residual_) && anderson_.norm(residual_) > 0;
}

void FixedPointIteration::accelerate() {
  progress_.iterations = ++progress_.steps;
  progress_.residual = 1;
  if (!image_.failure) {
    const Anderson::Sizes sizes = anderson_.advance(x, image_, residual_);
    has_next_ = true;
    // The correction would be the error if the preconditioner were exact. The step also counts what the
    // history knows of its faults.
    const double error = std::max(sizes.correction, sizes.step);
    if (!std::isfinite(error))
      throw NumericalError("the iteration has diverged. Try solver.method = \"march\"");
    progress_.residual = error > 0 ? std::min(1.0, error / std::max(sizes.image, initial_size_)) : 0;
  }
  const bool is_in_full = strength() == 1;
  if (!is_marching()) watch_progress();
  if (!is_in_full) progress_.residual = 1;
  update_progress();
}

void FixedPointIteration::watch_progress() {
  constexpr double near_solution = 1e-2;
  if (strength() < 1 && progress_.residual < 3 * near_solution) {
    continuation->advance(x);
    anderson_.forget();
    best_residual_ = infinity;
    return;
  }
  if (progress_.residual < best_residual_ / 2) {
    best_residual_ = progress_.residual;
    step_of_best_ = progress_.steps;
  }
  const int iterations_to_restart = continuation ? 30 : 120;  // Without halving the residual.
  const std::int64_t idle = progress_.steps - step_of_best_;
  if (!image_.failure && (idle == 0 || idle % iterations_to_restart != 0)) return;
  anderson_.forget();
  constexpr double rounding_noise = 1e-11;
  if (!continuation || progress_.residual < rounding_noise) return;
  if (image_.failure) return retreat();
  if (progress_.residual < near_solution) equation_.space().copy(continuation->last_stable, x);
  plan_march();
}

void FixedPointIteration::retreat() {
  if (!continuation->retreat(x)) return plan_march();
  anderson_.forget();
  best_residual_ = infinity;
  step_of_best_ = progress_.steps;
}

void FixedPointIteration::plan_march() {
  if (continuation->plan_march()) best_residual_ = infinity;
}

void FixedPointIteration::update_progress() {
  constexpr int iterations_to_stall = 240;  // Without halving the residual.
  progress_.converged = progress_.residual <= limits_.tolerance;
  const bool falls_short =
      progress_.residual > limits_.aim ||
      (progress_.converged && progress_.residual > 1e-3 * limits_.tolerance && needs_more && needs_more());
  const bool is_gaining = falls_short && progress_.steps - step_of_best_ < 10;
  progress_.finished = (progress_.converged && !is_gaining) || progress_.steps >= limits_.most_steps ||
                       progress_.steps - step_of_best_ >= iterations_to_stall;
  const double done = std::log(progress_.residual);
  const auto steps = static_cast<double>(progress_.steps);
  progress_.steps_left =
      done < 0 ? std::max(0.0, steps * (std::log(limits_.tolerance) / done - 1)) : infinity;
}

void FixedPointIteration::resume() {
  anderson_.forget();
  has_next_ = false;
  best_residual_ = infinity;
  step_of_best_ = progress_.steps;
  update_progress();
}

}  // namespace fermiflux

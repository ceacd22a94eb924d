#pragma once

#include <functional>
#include <optional>

#include "fermiflux/runtime/task_graph.hpp"
#include "fermiflux/solvers/iteration/anderson.hpp"
#include "fermiflux/solvers/iteration/continuation.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

struct IterationLimits {
  double tolerance = 0;
  double aim = 0;  ///< Within the tolerance, the iteration goes on towards this for as long as it gains.
  std::int64_t most_steps = 0;
  int history = 0;
  int quick_history = 0;
};

/// Eq. (22): solves R(x) = 0 by iterating a preconditioner, with Anderson's acceleration.
class FixedPointIteration {
 public:
  /// Refers to all but the limits, and keeps the progress up to date. x starts at zero. `work_space` is one
  /// part's worth, which the iteration takes over.
  FixedPointIteration(Residual& equation, Preconditioner& preconditioner, const IterationLimits& limits,
                      Progress& progress, const PackRows& work_space);

  /// The tasks of one iteration. They write "iterate", and throw NumericalError.
  void add_tasks(TaskGraph& graph);

  /// Takes up the iterate that the last iteration proposed, if any, and has the equation observe it.
  void evaluate();
  /// False if x already solves the equation exactly, or is no physical state.
  bool has_residual();
  /// The residual is relative to x, or to its size now if that is larger.
  void take_size_of_start() { initial_size_ = anderson_.norm(x); }
  /// Goes on from x and the progress as they have been set from outside.
  void resume();

  [[nodiscard]] bool is_marching() const { return continuation && continuation->is_marching(); }

  Amplitude x;
  /// Whether a result of x needs more iterations than the tolerance gives. They are taken while they gain.
  std::function<bool()> needs_more;
  std::optional<Continuation> continuation;  ///< For a nonlinear equation.

 private:
  [[nodiscard]] double strength() const { return continuation ? continuation->strength() : 1; }
  void require(const std::optional<Failure>& failure) const;
  void accelerate();
  void watch_progress();
  void retreat();
  void plan_march();
  void update_progress();

  Residual& equation_;
  Preconditioner& preconditioner_;
  IterationLimits limits_;
  Progress& progress_;
  Anderson anderson_;
  Amplitude residual_;
  bool has_next_ = false;  ///< residual_ holds the next iterate.
  Preconditioner::Image image_;
  double initial_size_ = 0;
  double best_residual_ = infinity;
  std::int64_t step_of_best_ = 0;
};

}  // namespace fermiflux

// The error of each result, and what limits it. docs/errors.md gives the method.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "fermiflux/studies/cheaper_solves.hpp"
#include "fermiflux/studies/figures.hpp"
#include "fermiflux/studies/study.hpp"

namespace fermiflux {

inline bool has_error_bars(const Case& problem) {
  return problem.solver.estimate_errors && problem.solver.mode != Mode::transient;
}

struct ErrorBars {
  std::vector<double>
      errors;  ///< Absolute, one for each figure; NaN if `fault` says why there is no estimate.
  std::string fault{};
  /// The largest error of a judged figure over its yardstick: in all, and from each of error_sources.
  double worst = 0;
  std::array<double, error_sources.size()> worst_by_source{};
  std::string worst_path{};
  ErrorSource limited_by = ErrorSource::mesh;  ///< Of that figure.
};

/// `progress` is that of the solve that gave the figures. Collective.
ErrorBars estimate_error_bars(const Plan& plan, const std::vector<Figure>& figures, const Progress& progress,
                              const SolveForValues& solve, const Study& study);

/// If there is no estimate, or an error is above 1%.
std::optional<Warning> error_warning(const Plan& plan, const ErrorBars& bars);

/// Whether a solve on another grid is near enough to its solution to compare with.
inline bool is_comparable(const Progress& progress) {
  return progress.converged || (progress.finished && progress.residual < 1e-4);
}

/// Finds the errors of the results of simulations. Each coarser solve starts from the last on the same grid.
class ResultErrors {
 public:
  ResultErrors(const Study& study, std::function<bool()> must_stop)
      : study_(study), must_stop_(std::move(must_stop)) {}

  /// Takes what it needs from a finished simulation, which may then go.
  void note(const Plan& plan, Simulation& solved);
  ErrorBars estimate(const Plan& plan);

 private:
  const Study& study_;
  std::function<bool()> must_stop_;
  std::vector<Figure> figures_;
  Progress progress_;
  std::vector<std::shared_ptr<const Solution>> guesses_;
};

}  // namespace fermiflux

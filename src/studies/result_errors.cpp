#include <algorithm>
#include <utility>

#include "fermiflux/studies/error_bars.hpp"

namespace fermiflux {

void ResultErrors::note(const Plan& plan, Simulation& solved) {
  progress_ = solved.progress();
  figures_ = figures_of(plan, values_of(plan.problem, final_readings(solved, plan.problem)),
                        scales_of(plan, solved, study_.world));
}

ErrorBars ResultErrors::estimate(const Plan& plan) {
  std::size_t level = 0;
  const auto solve = [&](const Plan& coarser) -> std::optional<Values> {
    guesses_.resize(std::max(guesses_.size(), level + 1));
    std::shared_ptr<const Solution>& guess = guesses_[level++];
    Simulation simulation(coarser, study_.world);
    if (guess) simulation.start_from(*std::exchange(guess, nullptr));
    while (!simulation.progress().finished && !must_stop_()) simulation.step();
    if (!is_comparable(simulation.progress())) return {};
    guess = simulation.solution();
    return values_of(coarser.problem, final_readings(simulation, coarser.problem));
  };
  return estimate_error_bars(plan, figures_, progress_, solve, study_);
}

}  // namespace fermiflux

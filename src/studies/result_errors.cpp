#include <algorithm>
#include <cmath>

#include "fermiflux/studies/error_bars.hpp"

namespace fermiflux {

void ResultErrors::note(const Plan& plan, Simulation& solved) {
  progress_ = solved.progress();
  scales_.emplace(plan);
  fields_.clear();
  for (const Part part : parts_of(plan.problem)) scales_->include(fields_.emplace_back(solved.fields(part)));
  scales_->share(study_.world);
  figures_ = figures_of(plan, values_of(plan.problem, final_readings(solved, plan.problem)), *scales_);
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

std::vector<std::vector<double>> ResultErrors::guiding_fields() const {
  std::vector<std::vector<double>> fields;
  const auto add = [&](const LocalQuantity& quantity, double least_scale) {
    const std::size_t first = fields.size();
    double scale = least_scale;
    for (const std::vector<LocalState>& cells : fields_) {
      for (std::size_t axis = 0; axis < quantity.components(); ++axis) {
        std::vector<double>& field = fields.emplace_back();
        for (const LocalState& cell : cells) field.push_back(quantity.of(cell, axis) - scales_->reference(quantity.name));
        study_.world.broadcast(field);
        for (const double value : field) scale = std::max(scale, std::abs(value));
      }
    }
    for (std::size_t k = first; k < fields.size() && scale > 0; ++k) {
      for (double& value : fields[k]) value /= scale;
    }
  };
  // A field that is only noise must not be blown up.
  for (const LocalQuantity& quantity : scales_->quantities()) {
    if (is_primary(quantity.name)) add(quantity, (quantity.vector == nullptr ? 1e-2 : 1e-5) * scales_->signal(quantity.name));
  }
  return fields;
}

}  // namespace fermiflux

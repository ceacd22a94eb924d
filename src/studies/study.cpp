#include "fermiflux/studies/study.hpp"

#include <cmath>

#include "fermiflux/solvers/memory_plan.hpp"
#include "fermiflux/studies/signals.hpp"

namespace fermiflux {

void Study::warn(const std::string& warning) {
  if (!world.is_root() || !warned_.insert(warning).second) return;
  warnings.push_back(warning);
  listener.warned(warning);
}

void Study::warn(const CaseFile& file, const std::vector<Warning>& found) {
  for (const auto& [key, message] : found) warn(key.empty() ? message : file.locate(key, message));
}

Plan Study::plan(const Case& problem) const {
  Plan planned = make_plan(problem, world.size());
  fit_history(planned, world);
  return planned;
}

Plan Study::plan(const CaseFile& file, const Case& problem) const {
  try {
    return plan(problem);
  } catch (const InputError& error) {
    throw InputError("", file.locate(error.key(), error.what()));
  }
}

void Study::require_memory(const CaseFile& file, const Plan& plan) const {
  with_located_errors(file, [&] { require_room(plan, world); });
}

void Study::solve(Simulation& simulation, const std::function<bool()>& must_stop) const {
  while (!simulation.progress().finished) {
    simulation.step();
    if (simulation.progress().finished) return;
    listener.stepped(simulation.progress());
    if (must_stop && must_stop()) return;
  }
}

const OutputDirectory* Study::claim_directory(const std::vector<std::string>& results,
                                              const std::string& saved) {
  survive_failed_writes();
  world.on_root([&] {
    const std::string path = options.directory.string();
    const OutputDirectory& directory = directory_.emplace(options.directory, results);
    const bool can_restart = !saved.empty() && std::filesystem::exists(directory.file(saved));
    if (options.earlier == EarlierResults::refuse && !directory.present_results().empty()) {
      throw InputError("", path + " holds results already. Replace them with --overwrite, " +
                               (can_restart ? "continue with --restart, " : "") +
                               "or choose another directory with --output.");
    }
    if (options.earlier == EarlierResults::restart && !can_restart) {
      throw InputError("", "there is no " + saved.substr(0, saved.find('.')) + " in " + path +
                               ". Name its directory with --output, or start again with --overwrite.");
    }
    if (!directory.is_locked()) warn("this file system has no locks, so another run could write here too");
  });
  return directory_ ? &*directory_ : nullptr;
}

bool StopWatch::operator()() {
  has_stopped_ = has_stopped_ || !pacer_.after_step(options_.elapsed(), noted_signal()).stop_reason.empty();
  return has_stopped_;
}

std::vector<Readings> final_readings(Simulation& simulation, const Case& problem) {
  std::vector<Readings> parts;
  for (const Part part : parts_of(problem)) parts.push_back(simulation.readings(part));
  const std::vector<std::complex<double>> values = values_of(problem, parts);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(std::abs(values[i]))) continue;
    if (reported_values(problem)[i].is_optional) continue;
    throw NumericalError("the result " + reported_values(problem)[i].path + " is not finite");
  }
  return parts;
}

}  // namespace fermiflux

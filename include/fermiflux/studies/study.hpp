// What all studies share. A study solves a case once or many times, and writes the results.
#pragma once

#include <chrono>
#include <set>

#include "fermiflux/io/case_file.hpp"
#include "fermiflux/io/grid_errors.hpp"
#include "fermiflux/io/sweep_files.hpp"
#include "fermiflux/solvers/simulation.hpp"
#include "fermiflux/studies/pacer.hpp"

namespace fermiflux {

struct StudyOptions {
  std::filesystem::path directory;
  EarlierResults earlier = EarlierResults::refuse;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  double walltime = infinity;        ///< Seconds from `start`.
  std::filesystem::path task_graph;  ///< Empty for none.

  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
};

/// Hears how a study goes. Studies themselves print nothing.
class Listener {
 public:
  virtual ~Listener() = default;
  /// On rank 0. The others come on every rank.
  virtual void warned(const std::string& warning) = 0;
  /// The case and the directory have been accepted.
  virtual void began(const Plan& /*plan*/, const Progress& /*restored*/) {}
  virtual void stepped(const Progress& /*progress*/) {}
  virtual void points_counted(std::size_t /*all*/, std::size_t /*finished_before*/) {}
  virtual void point_solved(const SweepPoints& /*points*/, std::size_t /*point*/, const SweepRow& /*row*/) {}
  virtual void grid_solved(const GridSolve& /*solve*/) {}
  /// A finer grid follows one whose largest relative error was this.
  virtual void refining(const Plan& /*plan*/, double /*error*/) {}
  virtual void column_solved(int /*done*/, int /*all*/) {}
};

/// The setting of one study, and how it ended. Every call is collective.
class Study {
 public:
  Study(const StudyOptions& given, const Communicator& ranks, Listener& hearer)
      : options(given), world(ranks), listener(hearer) {}

  const StudyOptions& options;
  const Communicator world;
  Listener& listener;

  Status status = Status::done;
  std::string advice;                 ///< Unless it is done: why, and how to get a final result.
  std::vector<std::string> warnings;  ///< Each once, on rank 0.

  void warn(const std::string& warning);
  void warn(const CaseFile& file, const std::vector<Warning>& found);

  [[nodiscard]] Plan plan(const Case& problem) const;
  /// The same for the file's case or one derived from it, with a fault located in the file.
  [[nodiscard]] Plan plan(const CaseFile& file, const Case& problem) const;
  void require_memory(const CaseFile& file, const Plan& plan) const;

  /// Steps until the simulation has finished, or until `must_stop` says so between two steps.
  void solve(Simulation& simulation, const std::function<bool()>& must_stop = {}) const;

  /// Locks the directory for these results, or refuses it with InputError. A restart needs the file `saved`.
  /// Null but on rank 0.
  const OutputDirectory* claim_directory(const std::vector<std::string>& results,
                                         const std::string& saved = "");

 private:
  std::set<std::string> warned_;
  std::optional<OutputDirectory> directory_;  ///< On rank 0.
};

/// Tells work that has no checkpoint when the walltime or a signal ends it. Once it has, it goes on saying
/// so.
class StopWatch {
 public:
  explicit StopWatch(const Study& study)
      : options_(study.options), pacer_({options_.walltime, infinity, 0}, study.world, options_.elapsed()) {}

  /// Call between steps. Collective.
  bool operator()();

 private:
  const StudyOptions& options_;
  Pacer pacer_;
  bool has_stopped_ = false;
};

/// Runs `work`, and locates in the case file an InputError that has a key.
template <class Work>
auto with_located_errors(const CaseFile& file, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    if (error.key().empty()) throw;
    throw InputError("", file.locate(error.key(), error.what()));
  }
}

/// Of each of parts_of(problem). Throws NumericalError if a figure is not finite. Collective.
std::vector<Readings> final_readings(Simulation& simulation, const Case& problem);

}  // namespace fermiflux

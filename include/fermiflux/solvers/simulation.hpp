#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/mesh/mesh.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/runtime/task_graph.hpp"
#include "fermiflux/solvers/plan.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

/// Internal: how the work is laid out, for tests and benchmarks. None of it changes a result.
struct Execution {
  int blocks = 0;                  ///< Per rank; 0 chooses.
  int team_size = 0;               ///< 0 chooses.
  std::uint64_t shuffle_seed = 0;  ///< If not 0, ready tasks run in a random order.
};

/// What the step just taken asks to have written.
struct DueOutput {
  bool history = false;
  bool snapshot = false;  ///< At each output interval, and at the end.
};

/// One rank's share of a steady or harmonic state, in memory.
struct Solution;
struct Domain;
struct Extremes;
class Observer;
class Solver;

/// A transient run, or the way to a steady or harmonic state. Every call that is not const is collective.
class Simulation {
 public:
  Simulation(const Plan& plan, const Communicator& world, const Execution& execution = {});
  ~Simulation();
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  /// Sets what the step's output task calls, on every rank, when something is due.
  void on_output(std::function<void(const DueOutput&)> write);

  /// Runs the task graph of one step or iteration. Throws NumericalError, at the latest when output is next
  /// due.
  void step();

  [[nodiscard]] const Progress& progress() const;
  [[nodiscard]] int cell_count() const;
  /// One of several ranks usually keeps only its own part.
  [[nodiscard]] bool has_whole_mesh() const;
  /// Throws std::logic_error unless has_whole_mesh().
  [[nodiscard]] const Mesh& mesh() const;
  [[nodiscard]] std::string task_graph_dot() const;
  /// Internal, for benchmarks: where the time of the steps went, and the bytes that this rank sends in each.
  [[nodiscard]] TaskTimes task_times() const;
  [[nodiscard]] double halo_bytes() const;

  /// The same on every rank.
  Readings readings(Part part = Part::real);
  /// Of every cell of the mesh on rank 0; empty on the others.
  std::vector<LocalState> fields(Part part = Part::real);
  /// About the present state, such as an f that reaches the ends of the energy window.
  std::vector<Warning> warnings();

  /// The present iterate of an implicit solve; null for other runs. It outlives the simulation.
  [[nodiscard]] std::shared_ptr<const Solution> solution() const;
  /// Takes the solution of a similar case as the first guess, before the first step. False, with nothing
  /// changed, if the grids differ or the result could depend on the guess.
  bool start_from(const Solution& guess);
  /// For a linear steady or harmonic case: starts again from equilibrium, with the voltages and temperatures
  /// of this case's contacts, and with all that was set up.
  void start_over(const Case& driven);

  // A checkpoint is a short header and one record for each cell of the mesh. Neither depends on the ranks,
  // the blocks or the back end. Save and restore the header first, and then the records in order.

  /// Throws NumericalError rather than save a failed state.
  std::vector<double> save_header();
  /// Throws InputError if the saved time lies beyond end_time.
  void restore_header(const std::vector<double>& header);
  [[nodiscard]] std::size_t record_length() const;
  /// The records of a range of cells on rank 0; empty on the others.
  std::vector<double> save_records(int first_cell, int count);
  /// Only rank 0's `records` is read.
  void restore_records(int first_cell, int count, const std::vector<double>& records);

 private:
  void note_extremes(Extremes& seen);

  std::unique_ptr<Domain> domain_;
  std::unique_ptr<Solver> solver_;
  std::unique_ptr<const Observer> observer_;
  std::unique_ptr<Extremes> extremes_;  ///< Of a transient so far.
};

}  // namespace fermiflux

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/runtime/task_graph.hpp"
#include "fermiflux/scheme/halo.hpp"
#include "fermiflux/scheme/kernels.hpp"

namespace fermiflux {

struct DugksOptions {
  double time_step = 0;
  double longest_step = 0;  ///< What the CFL number allows.
  int blocks = 1;
  int team_size = 0;
};

/// Where and when a closure first failed.
struct Failure {
  std::int64_t step = 0;
  int cell = 0;  ///< Global.
};

/// The scheme on one rank's share of a mesh: its data, and the tasks that advance it.
class Dugks {
 public:
  Dugks(const Case& problem, const Mesh& mesh, const std::vector<int>& owners, MomentumGrid grid,
        const Communicator& world, const DugksOptions& options);

  Dugks(const Dugks&) = delete;
  Dugks& operator=(const Dugks&) = delete;

  /// Starts from a local equilibrium in each owned cell.
  void start(const std::vector<Equilibrium>& initial);
  /// Keeps f as it is.
  void change_time_step(double time_step);
  void set_emitted(const std::vector<Equilibrium>& emitted);
  /// Labels the failures from now on.
  void set_step(std::int64_t step) { state_.failures.step = step; }

  /// The tasks of a step in time.
  void add_step(TaskGraph& graph) { add_tasks(graph, true); }
  /// What a task must read to come after the whole step.
  [[nodiscard]] std::vector<std::string> results_of_step() const;

  // The same step in two halves, as a map from one f-tilde to the next. `drive` scales the fields.

  /// Sets the state from an f-tilde.
  void relax(const PackRows& f_tilde, double drive);
  /// Moves the fluxes, which spoils the state.
  void stream(const PackRows& next_f_tilde, double drive);

  /// Of the owned cells.
  [[nodiscard]] std::vector<CellMoments> measure() const;
  /// For each of boundary_faces(): over the last step, or as the next will find it.
  [[nodiscard]] std::vector<BoundaryFlux> last_boundary_fluxes() const {
    return to_host(state_.boundary_fluxes);
  }
  [[nodiscard]] std::vector<BoundaryFlux> next_boundary_fluxes() const;
  /// Over all ranks.
  [[nodiscard]] std::optional<Failure> first_failure() const;
  /// The closures keep their first guesses.
  void forget_failures() const;
  /// Brings the ghosts up to date outside a step.
  void exchange_halo() { halo_->exchange(); }

  [[nodiscard]] const MomentumGrid& grid() const { return grid_; }
  [[nodiscard]] const Subdomain& part() const { return part_; }
  [[nodiscard]] const Discretisation& scheme() const { return scheme_; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] const Halo& halo() const { return *halo_; }
  /// Their global numbers, in the order of the state's arrays.
  [[nodiscard]] const std::vector<int>& interior_faces() const { return tiling_index_.global_faces; }
  [[nodiscard]] const std::vector<int>& boundary_faces() const { return boundary_index_.global_faces; }

  /// Sets the time step that a restored state was saved with.
  void adopt_time_step(double time_step);

 private:
  [[nodiscard]] Stage stage_for(const std::vector<CollisionShares<double>>& shares) const;
  [[nodiscard]] CellPass collision_pass(const PackRows& from) const;
  void add_tasks(TaskGraph& graph, bool with_collisions);
  void allocate_state(std::size_t contacts);
  void fill_with(const std::vector<Equilibrium>& initial);

  MomentumGrid grid_;
  Communicator world_;
  double stiffness_;
  Subdomain part_;
  TilingIndex tiling_index_;
  BoundaryIndex boundary_index_;
  Discretisation scheme_;
  State state_;
  Stage at_rest_;
  std::optional<Halo> halo_;
  bool has_drive_ = false;
  TaskGraph streaming_;
  PackRows streamed_;
};

}  // namespace fermiflux

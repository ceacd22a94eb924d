#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/runtime/task_graph.hpp"
#include "fermiflux/scheme/contacts.hpp"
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
  int cell = 0;  ///< Global, or FailureLog::at_contacts.
};

/// What passes the boundary in one step, and what the contacts emit meanwhile.
struct Exchange {
  std::vector<BoundaryFlux> fluxes;  ///< For each of Dugks::boundary_faces().
  std::vector<Departure> emitted;
};

/// a x first + b x second.
Exchange combined(double a, Exchange first, double b, const Exchange& second);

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
  [[nodiscard]] Contacts& contacts() { return *contacts_; }
  [[nodiscard]] const Contacts& contacts() const { return *contacts_; }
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
  /// Over the last step, or as the next will find it. The latter is collective.
  [[nodiscard]] Exchange last_exchange() const {
    return {to_host(state_.boundary_fluxes), contacts_->emitted};
  }
  [[nodiscard]] Exchange next_exchange();

  /// Over all ranks.
  [[nodiscard]] std::optional<Failure> first_failure() const;
  /// Also forgets the first guesses of closures and contacts, which a failed state has spoilt.
  void forget_failures();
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
  [[nodiscard]] Stage stage_for(const std::vector<CollisionWeights<double>>& shares) const;
  [[nodiscard]] CellPass collision_pass(const PackRows& from) const;
  void add_tasks(TaskGraph& graph, bool with_collisions);
  void add_face_tasks(TaskGraph& graph, std::size_t block);
  [[nodiscard]] std::vector<std::string> sources_of(std::size_t block) const;
  [[nodiscard]] bool turns() const { return scheme_.model.ring_length > 0; }
  void turn_boundary(const IndexRange& faces) const;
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
  std::optional<Contacts> contacts_;
  bool has_drive_ = false;
  TaskGraph streaming_;
  PackRows streamed_;
};

}  // namespace fermiflux

// Steady and harmonic states of the DUGKS: its residual, its preconditioner and the iteration, put together.
#include <cmath>

#include "fermiflux/solvers/conserved.hpp"
#include "fermiflux/solvers/dugks_solver.hpp"
#include "fermiflux/solvers/implicit/two_level.hpp"
#include "fermiflux/solvers/iteration/fixed_point.hpp"
#include "fermiflux/solvers/steady_monitor.hpp"

namespace fermiflux {
namespace {

struct DugksSolution final : Solution {
  Amplitude x;
  std::vector<int> cells;
  std::array<int, 2> nodes{};  ///< Energies and directions.
};

/// A step of this solver is one iteration.
class ImplicitSolver final : public DugksSolver {
 public:
  explicit ImplicitSolver(const Domain& domain) : DugksSolver(domain, domain.plan.time_step) {
    // Eq. (8), solved for f-tilde.
    combine(x().part[0], 4, dugks_.state.bar_plus, -3, dugks_.state.tilde, rows_);
    iteration_.take_size_of_start();
    line_average_.apply(x());
    if (!domain.shells.linear) {
      const Plan& plan = domain.plan;
      const double decay =
          slowest_decay_time(plan.problem, plan.extent, discretisation_.model->space, plan.time_step);
      iteration_.continuation.emplace(equation_.space(), x(), std::llround(2 * plan.extent.counts.back()),
                                      100 * decay / plan.time_step);
    }
    iteration_.add_tasks(graph);
    graph.add({"output", {}, {"iterate"}, at_once([this] {
                 if (write_output) write_output({true, progress.finished});
               })});
  }

  std::vector<CellMoments> moments(Part part) override {
    if (!equation_.has_observed()) iteration_.evaluate();
    return equation_.moments(part);
  }

  [[nodiscard]] std::shared_ptr<const Solution> solution() const override {
    auto solution = std::make_shared<DugksSolution>();
    solution->x = iteration_.x;
    solution->cells = cells();
    solution->nodes = node_counts();
    return solution;
  }

  bool start_from(const Solution& solution) override {
    const auto* guess = dynamic_cast<const DugksSolution*>(&solution);
    const bool fits = guess != nullptr && guess->x.parts == x().parts && guess->cells == cells() &&
                      guess->nodes == node_counts();
    std::vector<double> misfit{fits ? 0.0 : 1.0};
    domain_.world.max(misfit);
    // A device that keeps its particles would keep those of the guess. Without a drive the solution is zero,
    // and no guess ever comes close to that relative to its own size.
    if (misfit[0] > 0 || keeps_particles(domain_.problem) || !iteration_.has_residual()) return false;
    equation_.space().copy(x(), guess->x);
    line_average_.apply(x());
    return true;
  }

  void start_over(const std::vector<ContactState>& drives) override {
    drives_ = drives;
    for (int p = 0; p < x().parts; ++p) clear(x().part[p]);
    progress = {};
    iteration_.resume();
  }

  void finish_restoring() override {
    DugksSolver::finish_restoring();
    copy_rows(second_array(), dugks_.state.tilde, rows_);
    copy_rows(x().part[0], dugks_.state.bar_plus, rows_);
  }

 private:
  Exchange exchange(Part part) override {
    if (!equation_.has_observed()) iteration_.evaluate();
    return equation_.exchange(part);
  }

  void archive_progress(Archive& numbers) override {
    std::optional<Continuation>& continuation = iteration_.continuation;
    std::int64_t none = 0;
    numbers(progress.iterations, continuation ? continuation->march_length : none,
            continuation ? continuation->steps_to_march : none);
    if (numbers.is_restoring()) iteration_.resume();
  }

  /// Between iterations the scheme's two arrays are free, and hold what a checkpoint needs.
  void store_state() override {
    copy_rows(dugks_.state.bar_plus, x().part[0], rows_);
    copy_rows(dugks_.state.tilde, second_array(), rows_);
  }
  PackRows& second_array() {
    return iteration_.continuation ? iteration_.continuation->last_stable.part[0] : x().part[x().parts - 1];
  }

  Amplitude& x() { return iteration_.x; }
  [[nodiscard]] std::array<int, 2> node_counts() const {
    return {discretisation_.grid.space.energies, discretisation_.grid.space.directions};
  }

  int rows_ = discretisation_.part.owned;
  DugksResidual equation_{domain_, discretisation_, dugks_, drives_};
  LineAverage line_average_{domain_, discretisation_};
  TwoLevelPreconditioner preconditioner_{domain_, discretisation_, equation_, dugks_, line_average_};
  FixedPointIteration iteration_{equation_, preconditioner_, domain_.problem.solver,
                                 domain_.plan.implicit.history, progress};
};

}  // namespace

std::unique_ptr<Solver> make_implicit_solver(const Domain& domain) {
  return std::make_unique<ImplicitSolver>(domain);
}

}  // namespace fermiflux

#pragma once

#include <array>
#include <optional>

#include "fermiflux/solvers/driver.hpp"
#include "fermiflux/solvers/implicit/anderson.hpp"
#include "fermiflux/solvers/implicit/coarse_correction.hpp"
#include "fermiflux/solvers/implicit/line_average.hpp"
#include "fermiflux/solvers/implicit/ramp.hpp"
#include "fermiflux/solvers/implicit/sweep.hpp"

namespace fermiflux {

/// Finds the f-tilde that a step leaves as it is, or turns by the phase omega dt. A step of this driver is
/// one iteration: a sweep and a coarse correction, each on the residual of the true step, and Anderson's
/// acceleration.
class ImplicitSolve final : public Driver {
 public:
  ImplicitSolve(Device& device, const ImplicitPlan& plan);

  void step() override { graph.run(); }
  std::vector<CellMoments> moments(Part part) override;
  Exchange exchange(Part part) override;
  void archive(Archive& numbers) override;
  void archive_cell(Archive& /*numbers*/, int /*cell*/) override {}
  void resume() override;
  void store_state() override;
  void load_state() override;
  [[nodiscard]] std::shared_ptr<const Solution> solution() const override;
  bool start_from(const Solution& guess) override;

  /// For a linear case whose contacts have changed: starts again from equilibrium, with the same
  /// preconditioner.
  void start_over();

 private:
  /// Sets residual_ to step(x) - x exp(i omega dt). False if some f has no equilibrium.
  bool evaluate(const Amplitude& x, bool observe);
  void retreat();
  void climb();
  void plan_march();
  void march();
  void accept_next();
  void correct_coarsely();
  bool move_floating_values(const std::vector<double>& changes);
  void accelerate();
  void watch_progress();
  void update_progress();

  ImplicitPlan plan_;
  int cells_;
  bool is_linear_;
  double phase_;
  Amplitude x_, residual_;
  /// Far from equilibrium the linear preconditioner can lead astray. The solve then goes back to this sound
  /// state, and raises the drives more gently. Failing that, it takes steps in time, twice as many each time.
  Amplitude sound_;
  Ramp ramp_;
  std::int64_t march_length_ = 0;
  std::int64_t steps_to_march_ = 0;
  bool is_astray_ = false;
  const Amplitude* image_ = nullptr;
  bool has_next_ = false;  ///< residual_ holds the next iterate.
  LineAverage line_average_;
  Sweep sweep_;
  Anderson anderson_;
  std::optional<CoarseCorrection> coarse_;
  double initial_size_ = 0;
  double best_residual_ = infinity;
  std::int64_t step_of_best_ = 0;
  std::array<std::vector<CellMoments>, 2> moments_;
  std::array<Exchange, 2> exchanges_;
};

}  // namespace fermiflux

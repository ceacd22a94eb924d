#include "fermiflux/solvers/implicit/implicit_solve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fermiflux/solvers/conserved.hpp"
#include "fermiflux/solvers/excitation.hpp"
#include "fermiflux/solvers/validity.hpp"

namespace fermiflux {

struct Solution {
  Amplitude x;
  std::vector<int> cells;
  std::array<int, 2> nodes;  ///< Energies and directions.
};

ImplicitSolve::ImplicitSolve(Device& device, const ImplicitPlan& plan)
    : Driver(device),
      plan_(plan),
      cells_(device.dugks.part().owned),
      is_linear_(device.dugks.grid().shells.linear),
      phase_(plan.parts == 2 ? 2 * pi * device.problem.solver.frequency * device.longest_step : 0),
      x_(allocate_amplitude("iterate", plan.parts, cells_, device.dugks.scheme().space)),
      residual_(allocate_amplitude("residual", plan.parts, cells_, device.dugks.scheme().space)),
      line_average_(device.problem, device.dugks, device.world),
      sweep_(device.dugks, device.mesh, device.world, uniform_axes(device.problem), plan.parts,
             plan.sweep_passes),
      anderson_(device.dugks, device.world, plan.parts, plan.history) {
  const State& state = device.dugks.state();
  combine(x_.part[0], 4, state.bar_plus, -3, state.tilde, cells_);
  initial_size_ = anderson_.norm(x_);
  line_average_.apply(x_);
  if (!is_linear_) {
    sound_ = allocate_amplitude("sound state", 1, cells_, device.dugks.scheme().space);
    combine(sound_, 1, x_, 0, x_, cells_);
  }

  const auto add = [this](const char* name, auto work) { graph.add({name, {}, {"iterate"}, at_once(work)}); };
  add("factorise", [this] {
    if (coarse_) return;
    // Rank 0 holds the factors, so its memory decides.
    std::vector<int> patch{plan_.cells_per_patch};
    device_.world.broadcast(patch);
    coarse_.emplace(device_, x_, std::polar(1.0, phase_), patch[0]);
  });
  add("residual", [this] { accept_next(); });
  add("sweep", [this] {
    image_ = &sweep_.solve(residual_, std::sin(phase_));
    combine(*image_, 1, *image_, 1, x_, cells_);
  });
  add("swept residual", [this] { is_astray_ = !evaluate(*image_, false); });
  add("coarse correction", [this] { correct_coarsely(); });
  add("accelerate", [this] { accelerate(); });
  add("output", [this] {
    if (write_output) write_output({true, progress.finished});
  });
}

bool ImplicitSolve::evaluate(const Amplitude& x, bool observe) {
  Dugks& dugks = device_.dugks;
  dugks.set_step(progress.steps + 1);
  // Cells feel the drive at the start of the step, and faces half a step later.
  const std::array<double, 2> at_start{ramp_.share(), 0};
  const std::array<double, 2> at_middle{ramp_.share() * std::cos(phase_ / 2), std::sin(phase_ / 2)};
  for (int p = 0; p < x.parts; ++p) {
    std::vector<ContactDrive> drives = contact_drives(device_.problem, 0);
    for (ContactDrive& drive : drives) drive = at_middle[p] * drive;
    dugks.contacts().drive(drives);
    dugks.relax(x.part[p], at_start[p]);
    if (observe) moments_[p] = dugks.measure();
    dugks.stream(residual_.part[p], at_middle[p]);
    if (observe) exchanges_[p] = dugks.last_exchange();
    combine(residual_.part[p], 1, residual_.part[p], -std::cos(phase_), x.part[p], cells_);
    if (x.parts == 2)
      combine(residual_.part[p], 1, residual_.part[p], (p == 0 ? 1 : -1) * std::sin(phase_), x.part[1 - p],
              cells_);
  }
  if (!dugks.first_failure()) return true;
  if (is_linear_ || &x == &sound_) device_.require_no_failure(progress);
  dugks.forget_failures();
  return false;
}

void ImplicitSolve::accept_next() {
  if (has_next_) std::swap(x_, residual_);
  has_next_ = false;
  for (; steps_to_march_ == 0; retreat()) {
    if (evaluate(x_, true)) return;
  }
  march();
  evaluate(sound_, true);
}

// The energy that a contact emits is quadratic in its voltage. A linear correction that moves it by several
// kT would leave f with less energy than it can have, so the contacts move first, and the true step is asked
// again.
void ImplicitSolve::correct_coarsely() {
  if (is_astray_) return;
  constexpr int most_moves = 12;
  Contacts& contacts = device_.dugks.contacts();
  CoarseCorrection::Correction correction = coarse_->solve(residual_);
  for (int move = 0; move < most_moves && move_floating_values(correction.floating); ++move) {
    anderson_.forget();
    contacts.is_held = true;
    is_astray_ = !evaluate(*image_, false);
    contacts.is_held = false;
    if (is_astray_) return;
    correction = coarse_->solve(residual_, contacts.shortfalls(device_.dugks.last_exchange().fluxes));
  }
  coarse_->add(correction, *image_);
  line_average_.apply(*image_);
}

void ImplicitSolve::accelerate() {
  progress.iterations = ++progress.steps;
  progress.residual = 1;
  if (!is_astray_) {
    const Anderson::Sizes sizes = anderson_.advance(x_, *image_, residual_);
    has_next_ = true;
    // The correction would be the error if the preconditioner were exact. The step also counts what the
    // history knows of its faults.
    const double error = std::max(sizes.correction, sizes.step);
    if (!std::isfinite(error))
      throw NumericalError("the iteration has diverged. Try solver.method = \"march\"");
    progress.residual = error > 0 ? std::min(1.0, error / std::max(sizes.image, initial_size_)) : 0;
  }
  const bool is_in_full = ramp_.is_full();
  if (steps_to_march_ == 0) watch_progress();
  if (!is_in_full) progress.residual = 1;
  update_progress();
}

void ImplicitSolve::update_progress() {
  constexpr int iterations_to_stall = 240;  // Without halving the residual.
  const SolverOptions& solver = device_.problem.solver;
  progress.converged = progress.residual <= solver.tolerance;
  const bool is_refining =
      progress.residual > thermoelectric_tolerance(device_.problem, device_.range.reference) &&
      progress.steps - step_of_best_ < 10;
  progress.finished = (progress.converged && !is_refining) || progress.steps >= solver.max_steps ||
                      progress.steps - step_of_best_ >= iterations_to_stall;
  const double decades_done = std::log(progress.residual);
  progress.steps_left = decades_done < 0 ? std::max(0.0, static_cast<double>(progress.steps) *
                                                             (std::log(solver.tolerance) / decades_done - 1))
                                         : infinity;
}

std::vector<CellMoments> ImplicitSolve::moments(Part part) {
  if (moments_[0].empty()) accept_next();
  return moments_[static_cast<int>(part)];
}

Exchange ImplicitSolve::exchange(Part part) {
  if (moments_[0].empty()) accept_next();
  if (x_.parts == 1) return exchanges_[0];
  // It was found half a step after the state's own time.
  const Complex back = std::polar(1.0, -phase_ / 2) * (part == Part::real ? 1 : Complex(0, -1));
  return combined(back.real(), exchanges_[0], -back.imag(), exchanges_[1]);
}

void ImplicitSolve::start_over() {
  for (int p = 0; p < x_.parts; ++p) clear(x_.part[p]);
  anderson_.forget();
  progress = {};
  has_next_ = false;
  best_residual_ = infinity;
  step_of_best_ = 0;
}

std::shared_ptr<const Solution> ImplicitSolve::solution() const {
  const PhaseSpace& space = device_.dugks.scheme().space;
  return std::make_shared<Solution>(
      Solution{x_, device_.dugks.part().cells, {space.energies, space.directions}});
}

bool ImplicitSolve::start_from(const Solution& guess) {
  const PhaseSpace& space = device_.dugks.scheme().space;
  const bool fits = guess.x.parts == x_.parts && guess.cells == device_.dugks.part().cells &&
                    guess.nodes == std::array{space.energies, space.directions};
  std::vector<double> misfit{fits ? 0.0 : 1.0};
  device_.world.max(misfit);
  // A device that keeps its particles would keep those of the guess.
  if (misfit[0] > 0 || keeps_particles(device_.problem)) return false;
  // Without a drive the solution is zero, and no guess ever comes close to that relative to its own size.
  if (!evaluate(x_, false) || anderson_.norm(residual_) == 0) return false;
  combine(x_, 1, guess.x, 0, guess.x, cells_);
  line_average_.apply(x_);
  return true;
}

void ImplicitSolve::archive(Archive& numbers) {
  numbers(progress.iterations, march_length_, steps_to_march_);
}

void ImplicitSolve::resume() {
  step_of_best_ = progress.steps;
  update_progress();
}

// Between iterations the scheme's two arrays are free, and hold what a checkpoint needs.

void ImplicitSolve::store_state() {
  const State& state = device_.dugks.state();
  combine(state.bar_plus, 1, x_.part[0], 0, x_.part[0], cells_);
  combine(state.tilde, 1, is_linear_ ? x_.part[x_.parts - 1] : sound_.part[0], 0, x_.part[0], cells_);
}

void ImplicitSolve::load_state() {
  const State& state = device_.dugks.state();
  for (int p = 0; p < x_.parts; ++p) combine(x_.part[p], 1 - p, state.bar_plus, p, state.tilde, cells_);
  if (!is_linear_) combine(sound_.part[0], 1, state.tilde, 0, state.tilde, cells_);
}

}  // namespace fermiflux

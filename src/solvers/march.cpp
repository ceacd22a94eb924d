#include "fermiflux/solvers/march.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/solvers/excitation.hpp"

namespace fermiflux {
namespace {

std::int64_t stride_between(double wanted, double least, double most) {
  return std::llround(std::clamp(wanted, least, most));
}

}  // namespace

March::March(Device& device) : Driver(device), meter_(device.dugks.grid().shells, device.dugks.part().owned) {
  device.dugks.add_step(graph);
  graph.add({"output", device.dugks.results_of_step(), {"files", "messages"}, [this] {
               ++progress.steps;
               moments_.clear();
               const DueOutput due = conclude_step();
               if (due.history || due.snapshot) {
                 device_.require_no_failure(progress);
                 if (write_output) write_output(due);
               }
               return TaskStatus::done;
             }});
  if (device.execution.shuffle_seed != 0) graph.shuffle(device.execution.shuffle_seed);
  sample();
}

void March::step() {
  device_.dugks.set_step(progress.steps + 1);
  prepare_step();
  graph.run();
}

void March::archive_cell(Archive& numbers, int cell) {
  for (double& value : meter_.last[cell]) numbers(value);
}

std::vector<CellMoments> March::moments(Part /*part*/) {
  if (moments_.empty()) moments_ = device_.dugks.measure();
  return moments_;
}

double March::sample() { return meter_.sample(moments(Part::real), device_.world); }

TransientMarch::TransientMarch(Device& device)
    : March(device),
      sample_stride_(stride_between(device.problem.solver.end_time / device.longest_step / 100, 1, 20)) {
  update_progress();
}

void TransientMarch::prepare_step() {
  if (segment_.taken == segment_.steps) {
    const Case& problem = device_.problem;
    const double stop = next_stop(progress.time, problem.output.interval, problem.solver.end_time);
    segment_ = make_segment(progress.time, stop, device_.longest_step);
    const double ratio = segment_.step_length() / device_.dugks.scheme().time_step;
    if (std::abs(ratio - 1) > 1e-12) device_.dugks.change_time_step(segment_.step_length());
  }
  emit_for_next_step();
}

void TransientMarch::emit_for_next_step() {
  device_.dugks.contacts().drive(
      contact_drives(device_.problem, progress.time + device_.dugks.scheme().time_step / 2));
}

void TransientMarch::update_progress() {
  const double remaining = device_.problem.solver.end_time - progress.time;
  progress.steps_left = remaining / device_.dugks.scheme().time_step;
  progress.converged = remaining <= 0;
  progress.finished = progress.converged || progress.steps >= device_.problem.solver.max_steps;
}

DueOutput TransientMarch::conclude_step() {
  ++segment_.taken;
  progress.time = segment_.time();
  update_progress();
  const bool at_stop = segment_.taken == segment_.steps || progress.finished;
  if (!at_stop && progress.steps % sample_stride_ != 0) return {};
  progress.residual = sample() / static_cast<double>(progress.steps - last_sample_);
  last_sample_ = progress.steps;
  return {true, at_stop};
}

Exchange TransientMarch::exchange(Part /*part*/) {
  // Fluxes belong to the middles of steps. The mean of the last and the next belongs to the present.
  emit_for_next_step();
  const Exchange next = device_.dugks.next_exchange();
  return progress.steps == 0 ? next : combined(0.5, next, 0.5, device_.dugks.last_exchange());
}

void TransientMarch::archive(Archive& numbers) {
  numbers(meter_.peak_signal, last_sample_, segment_.start, segment_.end, segment_.steps, segment_.taken);
}

void TransientMarch::resume() {
  const Case& problem = device_.problem;
  if (progress.time > problem.solver.end_time) {
    throw InputError("solver.end_time",
                     fmt::format("the checkpoint is already at {:g} s. Set a later end, or start again "
                                 "with --overwrite",
                                 progress.time));
  }
  if (segment_.end != next_stop(progress.time, problem.output.interval, problem.solver.end_time))
    segment_ = {};
  update_progress();
}

SteadyMarch::SteadyMarch(Device& device)
    : March(device),
      decay_steps_(
          slowest_decay_time(device.problem, device.extent, device.dugks.grid(), device.longest_step) /
          device.longest_step),
      // An odd stride also sees what alternates from step to step.
      sample_stride_(stride_between(decay_steps_ / 50, 20, 200) | 1),
      monitor_(decay_steps_ / static_cast<double>(sample_stride_)) {}

void SteadyMarch::update_progress() {
  const SolverOptions& solver = device_.problem.solver;
  progress.residual = monitor_.distance();
  progress.steps_left = monitor_.samples_until(solver.tolerance) * static_cast<double>(sample_stride_);
  progress.converged = progress.residual <= solver.tolerance && progress.residual < 1;
  progress.finished = progress.converged || progress.steps >= solver.max_steps || monitor_.is_stalled();
}

DueOutput SteadyMarch::conclude_step() {
  const double before = progress.time;
  progress.time = static_cast<double>(progress.steps) * device_.longest_step;
  const bool is_sampled = progress.steps % sample_stride_ == 0;
  if (is_sampled) monitor_.add(sample());
  update_progress();
  const double interval = device_.problem.output.interval;
  return {is_sampled || progress.finished,
          progress.finished || std::floor(progress.time / interval) > std::floor(before / interval)};
}

void SteadyMarch::archive(Archive& numbers) {
  SteadyMonitor::History& history = monitor_.history;
  numbers(meter_.peak_signal, sample_stride_, history.samples, history.smallest_change,
          history.sample_of_smallest);
  for (double& change : history.changes) numbers(change);
}

void SteadyMarch::resume() {
  const SteadyMonitor::History history = monitor_.history;
  monitor_ = SteadyMonitor(decay_steps_ / static_cast<double>(sample_stride_));
  monitor_.history = history;
  update_progress();
}

}  // namespace fermiflux

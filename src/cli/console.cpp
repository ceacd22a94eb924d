#include "fermiflux/cli/console.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <string_view>
#include <utility>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/io/study_files.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {
namespace {

constexpr const char* erase_line = "\r\033[K";

bool stdout_is_terminal() {
  const char* kind = std::getenv("TERM");
  // mpirun gives its ranks a terminal even when its own output goes to a file.
  return isatty(STDOUT_FILENO) != 0 && kind != nullptr && std::string_view(kind) != "dumb" &&
         !under_launcher();
}

std::string describe_position(const Progress& progress) {
  if (progress.iterations > 0) return fmt::format("iteration {}", progress.iterations);
  return fmt::format("step {}  time {}", progress.steps, with_prefix(progress.time, "s"));
}

}  // namespace

void record_message(const char* kind, const std::string& text) {
  const char* path = std::getenv("FERMIFLUX_MESSAGES");
  if (path != nullptr) std::ofstream(path, std::ios::app) << message_json(kind, text);
}

Console::Console(const StudyOptions& options, bool quiet, double silent_seconds, const Communicator& world)
    : options_(options), world_(world), talks_(world.is_root() && !quiet), silent_seconds_(silent_seconds) {}

void Console::say(const std::string& text) {
  if (talks_) std::cout << (std::exchange(shows_progress_, false) ? erase_line : "") << text << std::flush;
  start_ = options_.elapsed();
  next_ = start_ + silent_seconds_;
}

void Console::warned(const std::string& warning) {
  say("");
  std::cerr << "warning: " + warning + '\n';
  record_message("warning", warning);
}

void Console::began(const Plan& plan, const Progress& restored) {
  if (!plan.problem.title.empty()) say(plan.problem.title + '\n');
  const bool has_time_step = plan.problem.solver.method != Method::rays;
  say(fmt::format("Unknowns: {}, {}{} x {}\n", describe_unknowns(plan),
                  has_time_step ? fmt::format("time step {}, ", with_prefix(plan.time_step, "s")) : "",
                  counted(world_.size(), "rank"), counted(thread_count(), "thread")));
  first_step_ = restored.steps;
  if (first_step_ > 0) say(fmt::format("Continuing from {}\n", describe_position(restored)));
}

void Console::stepped(const Progress& progress) {
  const double now = options_.elapsed();
  if (!talks_ || now < next_) return;
  shows_progress_ = stdout_is_terminal();
  next_ = now + (shows_progress_ ? 0.2 : std::clamp((now - start_) / 2, 2.0, 600.0));

  const double left =
      progress.steps_left * (now - start_) / static_cast<double>(progress.steps - first_step_);
  const std::string line =
      fmt::format("{}  residual {:.2e}  {}", describe_position(progress), progress.residual,
                  std::isfinite(left) ? readable_duration(left) + " left" : "time left unknown");
  std::cout << (shows_progress_ ? erase_line + line : line + '\n') << std::flush;
}

void Console::points_counted(std::size_t all, std::size_t finished_before) {
  say(counted(all, "point") +
      (finished_before == 0 ? "\n" : fmt::format(", {} of them finished before\n", finished_before)));
}

void Console::point_solved(const SweepPoints& points, std::size_t point, const SweepRow& row) {
  const std::string place = fmt::format("point {}  {}", point, fmt::join(points.overrides_at(point), "  "));
  say(row.status == Status::done ? place + "  done after " + describe_effort(row.progress) + '\n' : "");
  if (row.status == Status::done || !world_.is_root()) return;
  std::cerr << fmt::format("{}  {}: {}\n", place, row.status == Status::failed ? "failed" : "not converged",
                           row.message);
}

void Console::grid_solved(const GridSolve& solve) {
  say(fmt::format("{:<16}  {} cells x {} energies x {} directions, {}\n", solve.name, solve.cells,
                  solve.energies, solve.directions, describe_effort(solve.progress)));
}

void Console::refining(const Plan& plan, double error) {
  say(fmt::format("The largest error is {}. Unknowns: {}\n", as_percent(error), describe_unknowns(plan)));
}

void Console::column_solved(int done, int all) { say(fmt::format("column {} of {}\n", done, all)); }

void Console::ended(const Study& study, const std::string& report) {
  say(report.empty() ? ""
                     : fmt::format("\n{}Took {}.\nResults are in {}\n", report,
                                   readable_duration(options_.elapsed()), options_.directory.string()));
  if (!world_.is_root() || study.advice.empty()) return;
  std::cerr << study.advice + '\n';
  record_message("advice", study.advice);
}

}  // namespace fermiflux::cli

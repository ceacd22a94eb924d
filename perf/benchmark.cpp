// Times the steps of one case beside the machine's copy rate, and prints the result as JSON.
//
//     fermiflux-benchmark CASE.toml [KEY=VALUE]... [--seconds=3] [--copy-megabytes=512]
//
// It runs on the threads, device and ranks that the solver would use.
#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/core/parallel.hpp"
#include "fermiflux/io/case_file.hpp"
#include "fermiflux/runtime/environment.hpp"
#include "fermiflux/solvers/simulation.hpp"

namespace fermiflux {

struct CopyKernel {
  PackRows from, to;
  // The sum keeps the compiler from calling memcpy, whose speed depends on the C library.
  KOKKOS_FUNCTION void operator()(std::int64_t i) const { to.data()[i] = from.data()[i] + 0.0; }
};

namespace {

struct Settings {
  std::string path;
  std::vector<std::string> overrides;
  std::map<std::string, double> numbers{{"--seconds", 3}, {"--copy-megabytes", 512}};
};

Settings read_settings(const std::vector<std::string>& words) {
  if (words.empty())
    throw InputError(
        "", "usage: fermiflux-benchmark CASE.toml [KEY=VALUE]... [--seconds=S] [--copy-megabytes=M]");
  Settings settings;
  settings.path = words.front();
  for (auto word = words.begin() + 1; word != words.end(); ++word) {
    const auto number = settings.numbers.find(word->substr(0, word->find('=')));
    if (number == settings.numbers.end()) {
      settings.overrides.push_back(*word);
    } else {
      number->second = std::stod(word->substr(word->find('=') + 1));
    }
  }
  return settings;
}

/// The slowest rank's time.
template <class Work>
double seconds_for(const Communicator& world, const Work& work) {
  Kokkos::fence();
  world.barrier();
  const auto start = std::chrono::steady_clock::now();
  work();
  Kokkos::fence();
  std::vector<double> seconds{
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
  world.max(seconds);
  return seconds[0];
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

/// Doubles per second over all ranks, between arrays allocated as f is.
double copy_rate(const Communicator& world, double megabytes) {
  const auto packs = static_cast<std::int64_t>(megabytes * 1e6 / sizeof(Pack));
  const CopyKernel copy{allocate_rows("from", 1, packs), allocate_rows("to", 1, packs)};
  std::vector<double> times(9);
  for (double& time : times) time = seconds_for(world, [&] { launch_over("copy", packs, copy); });
  return static_cast<double>(packs * backend::pack_width * world.size()) / median(times);
}

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

/// Seconds per step, by task name without its block.
std::string describe_tasks(const TaskTimes& before, const TaskTimes& after, double steps) {
  std::map<std::string, double> by_kind{{"waiting", after.waiting - before.waiting}};
  for (const auto& [name, seconds] : after.by_name)
    by_kind[name.substr(0, name.find('['))] += seconds - before.by_name.at(name);
  std::string text;
  for (const auto& [name, seconds] : by_kind)
    text += fmt::format(R"({}"{}": {:.4g})", text.empty() ? "" : ", ", name, seconds / steps);
  return text;
}

struct StepTimes {
  double seconds = 0;
  double halo_bytes = 0;
  std::string tasks;
};

/// The median of five equal stretches, after a first that spreads the signal and is not counted.
StepTimes time_steps(const Plan& plan, const Communicator& world, double seconds) {
  constexpr int stretches = 5;
  Simulation simulation(plan, world);
  const auto take = [&](int steps) {
    return seconds_for(world, [&] {
      for (int step = 0; step < steps; ++step) {
        if (simulation.progress().finished)
          throw InputError("", "the case ends before it has been timed; raise solver.end_time");
        simulation.step();
      }
    });
  };
  const int steps = std::max(1, static_cast<int>(seconds / (stretches + 1) / (take(2) / 2)));
  take(steps);
  const TaskTimes before = simulation.task_times();
  std::vector<double> times(stretches);
  for (double& time : times) time = take(steps) / steps;
  return {median(times), simulation.halo_bytes(),
          describe_tasks(before, simulation.task_times(), steps * stretches)};
}

void run(const Settings& settings, const Communicator& world) {
  const Plan plan = make_plan(CaseFile(settings.path, settings.overrides).problem(), world.size());
  const StepTimes step = time_steps(plan, world, settings.numbers.at("--seconds"));
  std::vector<double> bytes{peak_bytes()};
  world.sum(bytes);
  const double copied = copy_rate(world, settings.numbers.at("--copy-megabytes"));
  const auto unknowns = static_cast<double>(plan.unknowns);
  if (!world.is_root()) return;
  fmt::print(R"({{"backend": "{}", "compiler": "{}", "ranks": {}, "threads": {}, "pack_width": {},
 "cells": {}, "directions": {}, "energies": {}, "unknowns": {}, "bytes_per_unknown": {:.4g}, "halo_bytes": {:.0f},
 "updates_per_second": {:.4g}, "copy_rate": {:.4g}, "ratio": {:.4g},
 "seconds_per_step": {:.4g}, "tasks": {{{}}}}}
)",
             backend_description(), __VERSION__, world.size(), thread_count(), backend::pack_width,
             plan.extent.cells, plan.directions, plan.energies, plan.unknowns, bytes[0] / unknowns,
             step.halo_bytes, unknowns / step.seconds, copied, unknowns / step.seconds / copied, step.seconds,
             step.tasks);
}

}  // namespace
}  // namespace fermiflux

int main(int argc, char** argv) {
  try {
    const fermiflux::Environment environment(argc, argv);
    fermiflux::run(fermiflux::read_settings({argv + 1, argv + argc}), fermiflux::Communicator::world());
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

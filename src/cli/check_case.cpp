#include "fermiflux/cli/check_case.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iostream>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/solvers/memory_plan.hpp"

namespace fermiflux::cli {
namespace {

/// Comments, so that the whole output is a case file.
std::string cost_report(const Plan& plan, const Machine& machine) {
  const Case& problem = plan.problem;
  std::string text =
      fmt::format("\n# Chemical potential: {:.6g} eV\n# Density: {:.6g} m^-{}\n",
                  plan.chemical_potential / si::elementary_charge, plan.density, problem.material.dimension);
  for (std::size_t band = 0; band < plan.knudsen.size(); ++band) {
    text +=
        fmt::format("# Knudsen numbers of band {}: {:.3g} momentum-relaxing, {:.3g} momentum-conserving\n",
                    band, plan.knudsen[band].mr, plan.knudsen[band].mc);
  }
  text += fmt::format("# Time step: {}", with_prefix(plan.time_step, "s"));
  if (problem.solver.mode == Mode::transient) {
    text += fmt::format(", about {:.0f} steps", std::ceil(problem.solver.end_time / plan.time_step));
  }
  return text + fmt::format("\n# Unknowns: {}\n# Memory: {}\n", describe_unknowns(plan),
                            describe_memory(plan, machine));
}

}  // namespace

void locating(const CaseFile& file, const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    if (error.key().empty()) throw;
    throw InputError("", file.locate(error.key(), error.what()));
  }
}

Plan plan_case(const CaseFile& file, const Communicator& world) {
  return plan_case(file, file.problem(), world);
}

Plan plan_case(const CaseFile& file, const Case& problem, const Communicator& world) {
  try {
    Plan plan = make_plan(problem, world.size());
    fit_history(plan, world);
    return plan;
  } catch (const InputError& error) {
    throw InputError("", file.locate(error.key(), error.what()));
  }
}

std::string memory_shortage(const Plan& plan, const Communicator& world) {
  return describe_shortage(plan, world);
}

void require_memory(const CaseFile& file, const Plan& plan, const Communicator& world) {
  locating(file, [&] { require_room(plan, world); });
}

std::vector<std::string> warn(const CaseFile& file, const std::vector<Warning>& warnings,
                              const Communicator& world) {
  std::vector<std::string> lines;
  for (const Warning& warning : warnings) {
    lines.push_back(warning.key.empty() ? warning.message : file.locate(warning.key, warning.message));
    if (world.is_root()) std::cerr << "warning: " + lines.back() + '\n';
  }
  return lines;
}

void check_case(const CaseFile& file, const Communicator& world) {
  const Plan plan = plan_case(file, world);
  const Machine machine = this_machine(world);
  world.on_root([&] {
    if (!(std::cout << to_toml(plan.problem) << cost_report(plan, machine) << std::flush)) {
      throw std::runtime_error("cannot write to the standard output");
    }
  });
  warn(file, plan.warnings, world);
  require_memory(file, plan, world);
}

}  // namespace fermiflux::cli

#include "fermiflux/cli/check_case.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iostream>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/runtime/machine.hpp"

namespace fermiflux::cli {
namespace {

/// Comments, so that the whole output is a case file.
std::string cost_report(const Plan& plan, int ranks) {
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
  text += fmt::format("\n# Unknowns: {}\n# Memory: {}", describe_unknowns(plan),
                      with_prefix(plan.bytes_per_rank, "B"));
  return text + (ranks > 1 ? fmt::format(" on each of {} ranks\n", ranks) : "\n");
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
    return make_plan(problem, world.size());
  } catch (const InputError& error) {
    throw InputError("", file.locate(error.key(), error.what()));
  }
}

std::string memory_shortage(const Plan& plan, const Communicator& world) {
  const std::optional<DeviceMemory> device = device_memory();
  const double sharers =
      std::ceil(static_cast<double>(world.ranks_on_this_node()) / (device ? device->devices : 1));
  const double needed = plan.bytes_per_rank * sharers;
  const double available = device ? device->bytes : host_memory();
  // Nodes differ, and no rank may go on while another refuses.
  std::vector<double> worst{0, 0, 0};
  if (needed > available) worst = {needed, 1 / available, needed - plan.implicit.bytes * sharers};
  world.max(worst);
  if (worst[0] == 0) return "";
  const std::string marching =
      plan.implicit.parts != 1
          ? ""
          : fmt::format(" With solver.method = \"march\" it needs {}.", with_prefix(worst[2], "B"));
  return fmt::format(
      "needs {0} of memory on this {1}, which has {2}. Use fewer cells or momentum nodes, or spread it over "
      "more {1}s with mpirun.{3}",
      with_prefix(worst[0], "B"), device ? "GPU" : "machine", with_prefix(1 / worst[1], "B"), marching);
}

void require_memory(const CaseFile& file, const Plan& plan, const Communicator& world) {
  const std::string shortage = memory_shortage(plan, world);
  if (shortage.empty()) return;
  throw InputError("",
                   file.locate(plan.problem.mesh_file ? "mesh.file" : "mesh.cells", "the run " + shortage));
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
  world.on_root([&] {
    if (!(std::cout << to_toml(plan.problem) << cost_report(plan, world.size()) << std::flush)) {
      throw std::runtime_error("cannot write to the standard output");
    }
  });
  warn(file, plan.warnings, world);
  require_memory(file, plan, world);
}

}  // namespace fermiflux::cli

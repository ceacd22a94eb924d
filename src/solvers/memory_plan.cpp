#include "fermiflux/solvers/memory_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/core/backend.hpp"
#include "fermiflux/core/si_prefix.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"
#include "fermiflux/solvers/rank_memory.hpp"

namespace fermiflux {
namespace {

NodeMemory add_up(const RankMemory& rank, const Machine& machine) {
  const double root = machine.has_root ? rank.root : 0;
  if (!machine.gpu)
    return {machine.ranks * (rank.host + rank.arrays + machine.threads * rank.team_scratch) + root, 0};
  // Scratch that outgrows the shared memory is kept for as many teams as the GPU can run at once.
  const double scratch = rank.team_scratch > backend::most_shared_bytes
                             ? rank.team_scratch * machine.gpu->threads / rank.gpu_team_lanes
                             : 0;
  constexpr double driver = 500e6;  // An allowance for each process, on either side.
  const double sharers = std::ceil(static_cast<double>(machine.ranks) / machine.gpu->devices);
  return {machine.ranks * (rank.host + rank.staging + driver) + root,
          sharers * (rank.arrays + scratch + driver)};
}

/// The host's memory or the GPU's, whichever is the fuller.
struct Demand {
  double needed, available;
  bool is_on_gpu;

  [[nodiscard]] double load() const { return needed / available; }
};

Demand tightest_demand(const Plan& plan, const ImplicitPlan& implicit, const Machine& machine) {
  const NodeMemory node = add_up(rank_memory(plan, implicit), machine);
  const Demand host{node.host, machine.host_bytes, false};
  if (!machine.gpu) return host;
  const Demand gpu{node.gpu, machine.gpu->bytes, true};
  return gpu.load() > host.load() ? gpu : host;
}

std::string readable_bytes(double bytes) { return with_prefix(bytes, "B"); }

}  // namespace

void plan_memory(Plan& plan, const EnergyShells& shells, int ranks) {
  plan.ranks = ranks;
  if (is_implicit(plan.problem.solver)) plan.implicit = make_implicit_plan(plan, shells, ranks);
  plan.bytes_per_rank = rank_memory(plan, plan.implicit).largest();
}

NodeMemory node_memory(const Plan& plan, const Machine& machine) {
  return add_up(rank_memory(plan, plan.implicit), machine);
}

int affordable_history(const Plan& plan, const Machine& machine) {
  ImplicitPlan trial = plan.implicit;
  while (trial.history > least_history && tightest_demand(plan, trial, machine).load() > 0.9) --trial.history;
  return trial.history;
}

void fit_history(Plan& plan, const Communicator& world) {
  std::vector<double> negated{-static_cast<double>(affordable_history(plan, this_machine(world)))};
  world.max(negated);
  plan.implicit.history = -static_cast<int>(negated[0]);
  plan.bytes_per_rank = rank_memory(plan, plan.implicit).largest();
}

std::string describe_shortage(const Plan& plan, const Machine& machine) {
  const Demand demand = tightest_demand(plan, plan.implicit, machine);
  if (demand.load() <= 1) return "";
  std::string text = fmt::format(
      "needs {0} of memory on this {1}, which has {2}. Use fewer cells or momentum nodes, or spread it over "
      "more {1}s with mpirun.",
      readable_bytes(demand.needed), demand.is_on_gpu ? "GPU" : "machine", readable_bytes(demand.available));
  if (plan.implicit.parts != 1) return text;
  const NodeMemory marching = add_up(rank_memory(plan, {}), machine);
  return text + fmt::format(" With solver.method = \"march\" it needs {}.",
                            readable_bytes(demand.is_on_gpu ? marching.gpu : marching.host));
}

std::string describe_shortage(const Plan& plan, const Communicator& world) {
  // Nodes differ, and no rank may go on while another refuses.
  const Machine machine = this_machine(world);
  const double load = tightest_demand(plan, plan.implicit, machine).load();
  std::vector<double> worst{load};
  world.max(worst);
  if (worst[0] <= 1) return "";
  // The fullest node's text passes through rank 0, one character to a number.
  std::vector<double> speaker{load == worst[0] ? world.rank() : -1.0};
  world.max(speaker);
  std::string text = world.rank() == speaker[0] ? describe_shortage(plan, machine) : "";
  const std::vector<double> characters = world.gather({text.begin(), text.end()});
  text.assign(characters.begin(), characters.end());
  world.broadcast(text);
  return text;
}

void require_room(const Plan& plan, const Communicator& world) {
  const std::string shortage = describe_shortage(plan, world);
  if (!shortage.empty())
    throw InputError(plan.problem.mesh_file ? "mesh.file" : "mesh.cells", "the run " + shortage);
}

std::string describe_memory(const Plan& plan, const Machine& machine) {
  const NodeMemory node = node_memory(plan, machine);
  std::string text = readable_bytes(node.host);
  if (plan.ranks > 1 || machine.gpu) text += " on this machine";
  if (plan.ranks > 1) text += fmt::format(", for {} of {} ranks", machine.ranks, plan.ranks);
  return machine.gpu ? text + fmt::format(", and {} on each GPU", readable_bytes(node.gpu)) : text;
}

}  // namespace fermiflux

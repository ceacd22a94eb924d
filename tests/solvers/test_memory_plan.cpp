#include "fermiflux/runtime/distributed_lu.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"
#include "fermiflux/solvers/memory_plan.hpp"
#include "support/catch.hpp"
#include "support/sheets.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

Case viscous_sheet(int columns, int energies, int azimuthal) {
  Case problem = box_of(gray(2, 5e-11, 2e-13), {5e-6, 1e-5}, {columns, 2 * columns});
  problem.contacts = {contact_on(Side::xmin, 1e-6), contact_on(Side::xmax)};
  problem.walls = {{"rest", {}, 1}};
  if (energies == 1) return at_zero_kelvin(problem, azimuthal);
  set_nodes(problem, energies, 0, azimuthal);
  return problem;
}

/// Each GPU runs as many threads as an A100: 2048 on each of 108 multiprocessors.
Machine gpu_node(double host_bytes, double gpu_bytes, int ranks = 1, int gpus = 1) {
  return {host_bytes, ranks, true, 1, DeviceMemory{gpu_bytes, gpus, 108 * 2048}};
}

}  // namespace

TEST_CASE("The coarse factors count once, and on the hosts") {
  const Plan plan = make_plan(viscous_sheet(320, 1, 32), 8);
  CHECK(describe_shortage(plan, Machine{16e9, 8}).empty());
  CHECK_THAT(describe_shortage(plan, Machine{2e9, 8}), ContainsSubstring("on this machine, which has 2 GB"));

  Plan doubled = plan;
  doubled.implicit.factor_bytes *= 2;
  const auto growth = [&](const Machine& node) {
    return node_memory(doubled, node).host - node_memory(plan, node).host;
  };
  const bool are_shared = DistributedLu::shares_factors();
  const double all = (are_shared ? 1.5 : 1) * plan.implicit.factor_bytes;  // Ranks get unequal shares.
  CHECK(growth({0, 8, true}) == Approx(all));
  CHECK(growth({0, 4, false}) == Approx(are_shared ? all / 2 : 0));
  CHECK(growth(gpu_node(0, 0, 8, 4)) == Approx(all));
  CHECK(node_memory(doubled, gpu_node(0, 0)).gpu == node_memory(plan, gpu_node(0, 0)).gpu);
}

TEST_CASE("Ranks that share a node shorten their history to fit") {
  Plan plan = make_plan(viscous_sheet(320, 16, 16), 8);
  plan.implicit.factor_bytes = 3e9;  // The plan's own follow the memory of the machine that runs this.
  const Machine node{20e9, 8};
  CHECK(affordable_history(plan, {1e12, 8}) == plan.implicit.history);
  CHECK(affordable_history(plan, {1e9, 8}) == least_history);
  CHECK_FALSE(describe_shortage(plan, node).empty());
  plan.implicit.history = affordable_history(plan, node);
  CHECK(plan.implicit.history > least_history);
  CHECK(describe_shortage(plan, node).empty());
}

TEST_CASE("A GPU's memory and its host's are checked apart") {
  Case problem = for_steps(1, viscous_sheet(320, 32, 128));
  const Plan plan = make_plan(problem);
  const double f = 16.0 * static_cast<double>(plan.unknowns);  // 13 GB
  const NodeMemory needs = node_memory(plan, gpu_node(0, 0));
  CHECK(needs.gpu > f);
  CHECK(needs.gpu < 1.1 * f);
  CHECK(needs.host < 0.1 * f);
  CHECK(describe_shortage(plan, gpu_node(needs.host, needs.gpu)).empty());
  CHECK_THAT(describe_shortage(plan, gpu_node(1e12, f)), ContainsSubstring("on this GPU"));
  CHECK_THAT(describe_shortage(plan, gpu_node(0.9 * needs.host, 1e12)), ContainsSubstring("on this machine"));

  const Plan spread = make_plan(problem, 5);
  const double alone = node_memory(spread, gpu_node(0, 0, 5, 5)).gpu;
  CHECK(alone < 0.3 * f);
  CHECK(node_memory(spread, gpu_node(0, 0, 5, 2)).gpu == Approx(3 * alone));
}

TEST_CASE("Scratch that outgrows a GPU's shared memory is counted") {
  const auto per_team = [](int energies, int azimuthal) {
    const Plan plan = make_plan(for_steps(1, viscous_sheet(2, energies, azimuthal)));
    Machine wider = gpu_node(0, 0);
    wider.gpu->threads += 256;  // One more team.
    return node_memory(plan, wider).gpu - node_memory(plan, gpu_node(0, 0)).gpu;
  };
  CHECK(per_team(16, 32) == 0);
  const double row = 8.0 * 200 * 4096;
  CHECK(per_team(200, 4096) > row);
  CHECK(per_team(200, 4096) < 1.1 * row);
}

TEST_CASE("The paper's largest grid is solved implicitly within 20 GB") {
  Plan plan = make_plan(viscous_sheet(80, 80, 400));
  REQUIRE(plan.unknowns == 409'600'000);
  const Machine node{20e9, 1};
  plan.implicit.history = affordable_history(plan, node);
  CHECK(describe_shortage(plan, node).empty());
}

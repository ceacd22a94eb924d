#pragma once

#include <fmt/format.h>

#include <cmath>

#include "fermiflux/runtime/machine.hpp"
#include "fermiflux/studies/study.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux {

/// "needs 44 GB of memory ...", if the ranks of any node need more than it has; else empty. Collective.
inline std::string describe_shortage(const Plan& plan, const Communicator& world) {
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

}  // namespace fermiflux

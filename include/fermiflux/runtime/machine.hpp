// What this machine lets the process use.
#pragma once

#include <filesystem>
#include <optional>

#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// What the process's control group and its ancestors allow; infinite where they set no limit.
struct ControlGroupLimits {
  double bytes;
  double cores;
};

/// Reads version 1 and version 2 hierarchies, from the /proc and /sys found under `root`.
ControlGroupLimits control_group_limits(const std::filesystem::path& root = "/");

/// Bytes of physical memory, or the control group's limit if that is less.
double host_memory();

/// Hands back to the system what the allocator keeps of freed memory.
void return_free_memory();

struct DeviceMemory {
  double bytes;  ///< Of this rank's GPU.
  int devices;   ///< How many GPUs this rank sees.
  int threads;   ///< How many its GPU runs at once.
};

/// Empty unless the back end is a GPU. Needs an Environment.
std::optional<DeviceMemory> device_memory();

/// A node, as one of its ranks sees it.
struct Machine {
  double host_bytes = 0;
  int ranks = 1;
  bool has_root = true;  ///< Whether rank 0 is one of them.
  int threads = 1;       ///< Of each rank, on the host.
  std::optional<DeviceMemory> gpu{};
};

/// Collective. Needs an Environment.
Machine this_machine(const Communicator& world);

}  // namespace fermiflux

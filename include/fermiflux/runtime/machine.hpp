// What this machine lets the process use.
#pragma once

#include <filesystem>
#include <optional>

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

struct DeviceMemory {
  double bytes;  ///< Of this rank's GPU.
  int devices;   ///< How many GPUs this rank sees.
};

/// Empty unless the back end is a GPU. Needs an Environment.
std::optional<DeviceMemory> device_memory();

}  // namespace fermiflux

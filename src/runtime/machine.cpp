#include "fermiflux/runtime/machine.hpp"

#include <unistd.h>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include <algorithm>
#include <fstream>
#include <string>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/runtime/environment.hpp"
#include "ranks.hpp"

namespace fermiflux {
namespace {

namespace fs = std::filesystem;

/// "No limit" is written as "max" or -1, or the file is missing.
double read_limit(std::istream& file) {
  double value = 0;
  return file >> value && value > 0 ? value : infinity;
}

double read_limit(const fs::path& path) {
  std::ifstream file(path);
  return read_limit(file);
}

void apply_group(const fs::path& group, ControlGroupLimits& limits) {
  limits.bytes =
      std::min({limits.bytes, read_limit(group / "memory.max"), read_limit(group / "memory.limit_in_bytes")});

  const auto apply_quota = [&](double quota, double period) {
    if (period < infinity) limits.cores = std::min(limits.cores, quota / period);
  };
  std::ifstream both(group / "cpu.max");
  const double quota = read_limit(both);
  apply_quota(quota, read_limit(both));
  apply_quota(read_limit(group / "cpu.cfs_quota_us"), read_limit(group / "cpu.cfs_period_us"));
}

}  // namespace

ControlGroupLimits control_group_limits(const fs::path& root) {
  ControlGroupLimits limits{infinity, infinity};
  std::ifstream memberships(root / "proc/self/cgroup");
  // Each line is id:controllers:path, with no controllers in version 2.
  std::string id;
  std::string controllers;
  std::string path;
  while (std::getline(memberships, id, ':') && std::getline(memberships, controllers, ':') &&
         std::getline(memberships, path)) {
    fs::path group = root / "sys/fs/cgroup" / controllers;
    apply_group(group, limits);
    for (const fs::path& child : fs::path(path).relative_path()) apply_group(group /= child, limits);
  }
  return limits;
}

void return_free_memory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

double host_memory() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::min(physical, control_group_limits().bytes);
}

Machine this_machine(const Communicator& world) {
  std::vector<int> counts{1, world.is_root() ? 1 : 0};
  if (world.size() > 1) ranks::sum_on_node(counts);
  return {host_memory(), counts[0], counts[1] > 0, thread_count(), device_memory()};
}

}  // namespace fermiflux

#include <fstream>
#include <map>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/runtime/machine.hpp"
#include "support/catch.hpp"
#include "support/scratch_directory.hpp"

using namespace fermiflux;

namespace {

ControlGroupLimits limits_with(const std::map<std::string, std::string>& files) {
  const testing::ScratchDirectory root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root.path() / name).parent_path());
    std::ofstream(root.path() / name) << text << '\n';
  }
  return control_group_limits(root.path());
}

}  // namespace

TEST_CASE("The tightest limit among a version 2 control group and its ancestors holds") {
  const auto limits = limits_with({{"proc/self/cgroup", "0::/job/step"},
                                   {"sys/fs/cgroup/memory.max", "9000"},
                                   {"sys/fs/cgroup/job/memory.max", "4000"},
                                   {"sys/fs/cgroup/job/cpu.max", "250000 100000"},
                                   {"sys/fs/cgroup/job/step/memory.max", "max"},
                                   {"sys/fs/cgroup/job/step/cpu.max", "max 100000"},
                                   {"sys/fs/cgroup/other/memory.max", "1"}});
  CHECK(limits.bytes == 4000);
  CHECK(limits.cores == 2.5);
}

TEST_CASE("Version 1 control groups are read too") {
  const auto limits = limits_with({{"proc/self/cgroup", "4:memory:/job\n2:cpu,cpuacct:/job\n0::/"},
                                   {"sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000"},
                                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1"},
                                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100"},
                                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "300"},
                                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100"}});
  CHECK(limits.bytes == 7000);
  CHECK(limits.cores == 3);
}

TEST_CASE("Without control groups there is no limit but the machine's") {
  CHECK(limits_with({}).bytes == infinity);
  CHECK(limits_with({}).cores == infinity);
  CHECK(host_memory() > 1e8);
  CHECK(host_memory() < infinity);
}

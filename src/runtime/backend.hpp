// All that the runtime asks of Kokkos, so that only one of its sources includes it.
#pragma once

#include <string>

namespace fermiflux::backend {

/// Takes what it knows out of the arguments.
void start(int& argc, char** argv);
void stop();

/// Of the default execution space: "Serial", "OpenMP", "Cuda" or "HIP".
std::string name();
std::string kokkos_version();

/// 0 unless the back end is a GPU. May be called before start().
int device_count();

/// Names a stretch of time for Kokkos Tools.
class Region {
 public:
  explicit Region(const std::string& name);
  ~Region();
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;
};

}  // namespace fermiflux::backend

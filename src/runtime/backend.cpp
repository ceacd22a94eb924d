#include "backend.hpp"

#include <Kokkos_Core.hpp>
#include <stdexcept>

#include "fermiflux/runtime/environment.hpp"
#include "fermiflux/runtime/machine.hpp"

namespace fermiflux {
namespace backend {

void start(int& argc, char** argv) { Kokkos::initialize(argc, argv); }

void stop() { Kokkos::finalize(); }

std::string name() { return Kokkos::DefaultExecutionSpace::name(); }

std::string kokkos_version() {
  return std::to_string(KOKKOS_VERSION / 10000) + '.' + std::to_string(KOKKOS_VERSION / 100 % 100) + '.' +
         std::to_string(KOKKOS_VERSION % 100);
}

int device_count() {
  int count = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  if (cudaGetDeviceCount(&count) != cudaSuccess || count == 0) {
    throw std::runtime_error("this program was built for NVIDIA GPUs, and finds none");
  }
#elif defined(KOKKOS_ENABLE_HIP)
  if (hipGetDeviceCount(&count) != hipSuccess || count == 0) {
    throw std::runtime_error("this program was built for AMD GPUs, and finds none");
  }
#endif
  return count;
}

Region::Region(const std::string& name) { Kokkos::Profiling::pushRegion(name); }

Region::~Region() { Kokkos::Profiling::popRegion(); }

}  // namespace backend

int thread_count() {
  const Kokkos::DefaultHostExecutionSpace host;
  return host.concurrency();
}

std::optional<DeviceMemory> device_memory() {
  [[maybe_unused]] std::size_t unused = 0;
  std::size_t total = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  if (cudaMemGetInfo(&unused, &total) != cudaSuccess) return std::nullopt;
#elif defined(KOKKOS_ENABLE_HIP)
  if (hipMemGetInfo(&unused, &total) != hipSuccess) return std::nullopt;
#endif
  if (total == 0) return std::nullopt;
  const Kokkos::DefaultExecutionSpace device;
  return DeviceMemory{static_cast<double>(total), backend::device_count(), device.concurrency()};
}

}  // namespace fermiflux

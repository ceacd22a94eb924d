#include "fermiflux/core/device_array.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "fermiflux/core/parallel.hpp"

namespace fermiflux {
namespace {

/// Each thread first touches the rows that it will later work on, which places them near it.
struct ClearRows {
  Pack* first;
  KOKKOS_FUNCTION void operator()(std::int64_t index) const { first[index] = Pack{}; }
};

using HostBytes = Kokkos::View<char*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;
using DeviceBytes = Kokkos::View<char*, Kokkos::MemoryUnmanaged>;

#if KOKKOS_VERSION >= 40000 && FERMIFLUX_ON_GPU
using PinnedSpace = Kokkos::SharedHostPinnedSpace;
#elif defined(KOKKOS_ENABLE_CUDA)
using PinnedSpace = Kokkos::CudaHostPinnedSpace;
#elif defined(KOKKOS_ENABLE_HIP)
using PinnedSpace = Kokkos::Experimental::HIPHostPinnedSpace;
#else
using PinnedSpace = Kokkos::HostSpace;
#endif

char* as_bytes(const void* memory) { return static_cast<char*>(const_cast<void*>(memory)); }

}  // namespace

void ask_for_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE) && !FERMIFLUX_ON_GPU
  constexpr std::size_t huge_page = 2 << 20;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(start) % page;
  if (bytes > huge_page) madvise(static_cast<char*>(start) + skipped, bytes - skipped, MADV_HUGEPAGE);
#endif
}

Bytes allocate_bytes(const std::string& label, std::size_t count, bool zeroed) {
  auto bytes = allocate_view<Bytes>(label, count);
  if (!zeroed || count == 0) return bytes;
  const DeviceAccess access;
  if constexpr (backend::on_gpu) {
    Kokkos::deep_copy(DeviceBytes(bytes.data(), count), 0);
  } else {
    std::memset(bytes.data(), 0, count);  // Kokkos would take a byte at a time.
  }
  return bytes;
}

void copy_to_device(void* device, const void* host, std::size_t bytes) {
  const DeviceAccess access;
  Kokkos::deep_copy(DeviceBytes(as_bytes(device), bytes), HostBytes(as_bytes(host), bytes));
}

void copy_to_host(void* host, const void* device, std::size_t bytes) {
  const DeviceAccess access;
  Kokkos::deep_copy(HostBytes(as_bytes(host), bytes), DeviceBytes(as_bytes(device), bytes));
}

PackRows allocate_rows(const std::string& label, std::size_t rows, std::size_t columns) {
  auto array = allocate_view<PackRows>(label, rows, columns);
  clear(array);
  return array;
}

void clear(PackRows& rows, std::size_t first_row) {
  const std::size_t skipped = first_row * rows.extent(1);
  launch_over("clear", static_cast<std::int64_t>(rows.size() - skipped), ClearRows{rows.data() + skipped});
}

std::shared_ptr<double> allocate_pinned(std::size_t count) {
  const std::size_t bytes = std::max<std::size_t>(count, 1) * sizeof(double);
  return {static_cast<double*>(PinnedSpace().allocate(bytes)),
          [bytes](double* values) { PinnedSpace().deallocate(values, bytes); }};
}

}  // namespace fermiflux

#include "fermiflux/core/device_array.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

#include "fermiflux/core/parallel.hpp"

namespace fermiflux {
namespace {

void ask_for_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE) && !FERMIFLUX_ON_GPU
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(start) % page;
  // Only advice, so a refusal does no harm.
  if (bytes > skipped) madvise(static_cast<char*>(start) + skipped, bytes - skipped, MADV_HUGEPAGE);
#endif
}

/// Each thread first touches the rows that it will later work on, which places them near it.
struct ClearRows {
  PackRows rows;
  KOKKOS_FUNCTION void operator()(std::int64_t index) const { rows.data()[index] = Pack{}; }
};

using HostBytes = Kokkos::View<char*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;
using DeviceBytes = Kokkos::View<char*, Kokkos::MemoryUnmanaged>;

char* as_bytes(const void* memory) { return static_cast<char*>(const_cast<void*>(memory)); }

}  // namespace

Bytes allocate_bytes(const std::string& label, std::size_t count) { return Bytes(label, count); }

void copy_to_device(void* device, const void* host, std::size_t bytes) {
  Kokkos::deep_copy(DeviceBytes(as_bytes(device), bytes), HostBytes(as_bytes(host), bytes));
}

void copy_to_host(void* host, const void* device, std::size_t bytes) {
  Kokkos::deep_copy(HostBytes(as_bytes(host), bytes), DeviceBytes(as_bytes(device), bytes));
}

PackRows allocate_rows(const std::string& label, std::size_t rows, std::size_t columns) {
  PackRows array(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), rows, columns);
  ask_for_huge_pages(array.data(), array.size() * sizeof(Pack));
  clear(array);
  return array;
}

void clear(const PackRows& rows) {
  launch_over("clear", static_cast<std::int64_t>(rows.size()), ClearRows{rows});
}

}  // namespace fermiflux

// A host build that emulates a GPU keeps its device arrays in pages that only kernels and copies may touch.
// Any other access ends in a segmentation fault, as it would with a GPU.
#pragma once

#include <cstddef>
#include <memory>

#include "fermiflux/core/backend.hpp"

namespace fermiflux {

/// Opens the guarded pages for its lifetime. Does nothing in a build without them.
class DeviceAccess {
 public:
  DeviceAccess() {
    if constexpr (backend::guards_memory) enter();
  }
  ~DeviceAccess() {
    if constexpr (backend::guards_memory) leave();
  }
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;

 private:
  static void enter();
  static void leave();
};

/// Not initialised.
std::shared_ptr<void> allocate_guarded(std::size_t bytes);

}  // namespace fermiflux

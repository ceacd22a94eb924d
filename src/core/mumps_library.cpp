#include "fermiflux/core/mumps_library.hpp"

#if defined(FERMIFLUX_MUMPS_PARALLEL_REAL)
#include <dlfcn.h>

#include <optional>
#include <stdexcept>
#include <string>
#else
#include <dmumps_c.h>
#include <zmumps_c.h>
#endif

namespace fermiflux::mumps_library {
namespace {

constexpr int default_communicator = -987654;

}  // namespace

#if defined(FERMIFLUX_MUMPS_PARALLEL_REAL)

namespace {

std::optional<int>& self_if_parallel() {
  static std::optional<int> self;
  return self;
}

}  // namespace

bool has_parallel() { return true; }
void prefer_parallel(int self) { self_if_parallel() = self; }
bool is_parallel() { return self_if_parallel().has_value(); }
int own_communicator() { return self_if_parallel().value_or(default_communicator); }

void* entry(bool is_complex) {
  const char* sequential = is_complex ? FERMIFLUX_MUMPS_COMPLEX : FERMIFLUX_MUMPS_REAL;
  const char* parallel = is_complex ? FERMIFLUX_MUMPS_PARALLEL_COMPLEX : FERMIFLUX_MUMPS_PARALLEL_REAL;
  // The sequential library's dummies of MPI must stay hidden. The parallel ones must share the variables by
  // whose addresses Fortran's MPI knows MPI_IN_PLACE.
  void* library = is_parallel() ? dlopen(parallel, RTLD_LAZY | RTLD_GLOBAL) : dlopen(sequential, RTLD_LAZY);
  void* address = library != nullptr ? dlsym(library, is_complex ? "zmumps_c" : "dmumps_c") : nullptr;
  if (address == nullptr) {
    throw std::runtime_error(std::string("the sparse solver cannot be loaded: ") + dlerror() +
                             ". Install the MUMPS that Fermiflux was built with, or build Fermiflux again");
  }
  return address;
}

#else

bool has_parallel() { return false; }
void prefer_parallel(int /*self*/) {}
bool is_parallel() { return false; }
int own_communicator() { return default_communicator; }

void* entry(bool is_complex) {
  return is_complex ? reinterpret_cast<void*>(zmumps_c) : reinterpret_cast<void*>(dmumps_c);
}

#endif

}  // namespace fermiflux::mumps_library

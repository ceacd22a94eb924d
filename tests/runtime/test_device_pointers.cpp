#include "fermiflux/core/errors.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

TEST_CASE("MPI gets a GPU's memory only on request, whatever it claims") {
  for (const std::optional<bool> claim : {std::optional<bool>(), std::optional(true), std::optional(false)}) {
    for (const char* off : {static_cast<const char*>(nullptr), "", "0"})
      CHECK_FALSE(use_device_pointers(off, claim));
    CHECK_THROWS_WITH(use_device_pointers("yes", claim),
                      ContainsSubstring("FERMIFLUX_GPU_AWARE_MPI is \"yes\""));
  }
  CHECK(use_device_pointers("1", true));
  CHECK(use_device_pointers("1", std::nullopt));
  CHECK_THROWS_AS(use_device_pointers("1", false), InputError);
}

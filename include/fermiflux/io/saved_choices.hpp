#pragma once

#include <filesystem>

#include "fermiflux/core/case.hpp"
#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// For a restart: what the case leaves to the program is chosen as in the checkpoint, since the version that
/// wrote it may have chosen otherwise. Collective.
Case with_saved_choices(Case problem, const std::filesystem::path& checkpoint, const Communicator& world);

}  // namespace fermiflux

#pragma once

#include <filesystem>

#include "fermiflux/core/case.hpp"
#include "fermiflux/runtime/communicator.hpp"

namespace fermiflux {

/// For a restart: a case that leaves the count of energies open takes that of the directory's checkpoint,
/// since another version may have fitted its tables otherwise and so chosen another. Collective.
Case with_saved_energies(Case problem, const std::filesystem::path& directory, const Communicator& world);

}  // namespace fermiflux

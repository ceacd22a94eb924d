#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fermiflux/cli/run_case.hpp"
#include "fermiflux/io/sweep_grid.hpp"

namespace fermiflux::cli {

/// `fermiflux sweep`: solves a case at each point of a grid, and returns the weightiest status. Collective.
/// Throws InputError, with every file as it was, if no point is valid.
RunStatus sweep_case(const std::filesystem::path& case_path, const std::vector<std::string>& overrides,
                     const SweepGrid& grid, const RunOptions& options, const Communicator& world);

}  // namespace fermiflux::cli

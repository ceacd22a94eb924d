// The JSON files of sweep, converge and conductance. docs/studies.md describes them.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fermiflux/io/grid_errors.hpp"
#include "fermiflux/io/sweep_grid.hpp"

namespace fermiflux {

std::string sweep_json(const SweepGrid& grid, const Case& problem);

/// One line for each way in which a saved sweep.json differs. Throws InputError if it cannot be read.
std::vector<std::string> sweep_differences(const std::filesystem::path& saved, const SweepGrid& grid,
                                           const Case& problem);

std::string converge_json(const GridErrors& errors, const Case& problem);

}  // namespace fermiflux

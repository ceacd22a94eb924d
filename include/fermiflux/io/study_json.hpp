// The JSON files of sweep, converge and conductance. docs/studies.md describes them.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fermiflux/io/grid_errors.hpp"
#include "fermiflux/io/sweep_grid.hpp"
#include "fermiflux/solvers/conductance.hpp"

namespace fermiflux {

std::string sweep_json(const SweepGrid& grid, const Case& problem);

/// One line for each way in which a saved sweep.json differs. Throws InputError if it cannot be read.
std::vector<std::string> sweep_differences(const std::filesystem::path& saved, const SweepGrid& grid,
                                           const Case& problem);

std::string converge_json(const GridErrors& errors, const Case& problem);

std::string conductance_json(const Conductance& result, const Case& problem,
                             const std::vector<std::string>& warnings);

}  // namespace fermiflux

// The texts of the files of sweep, converge and conductance. docs/studies.md describes them.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fermiflux/io/grid_errors.hpp"
#include "fermiflux/io/sweep_points.hpp"
#include "fermiflux/solvers/conductance.hpp"

namespace fermiflux {

std::string sweep_json(const SweepPoints& points, const Case& problem);

/// One line for each way in which a saved sweep.json differs. Throws InputError if it cannot be read.
std::vector<std::string> sweep_differences(const std::filesystem::path& saved, const SweepPoints& points,
                                           const Case& problem);

std::string converge_json(const GridErrors& errors, const Case& problem,
                          const std::vector<std::string>& warnings);

struct ConductanceBlock {
  std::string name;
  std::string derivative;  ///< Such as "dI/dV".
  std::string unit;
  const Conductance::Matrix* matrix = nullptr;
  const Conductance::Errors* errors = nullptr;
};

/// Those that the result has, which they refer to.
std::vector<ConductanceBlock> blocks_of(const Conductance& result, const Case& problem);

/// The text of conductance.csv, with a row for each entry and each resistance.
std::string conductance_csv(const Conductance& result, const Case& problem);

std::string conductance_json(const Conductance& result, const Case& problem,
                             const std::vector<std::string>& warnings);

/// One line, for the Python package: see cli/console.hpp.
std::string message_json(const char* kind, const std::string& text);

/// The solver.method that a saved description of a sweep names; empty for "auto", or if there is none.
std::string sweep_method(const std::filesystem::path& saved);

}  // namespace fermiflux

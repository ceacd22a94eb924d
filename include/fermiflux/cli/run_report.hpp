// What a run says at its start and at its end.
#pragma once

#include <filesystem>
#include <string>

#include "fermiflux/io/summary.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux::cli {

std::string opening_report(const Plan& plan, const Progress& progress, int ranks);

std::string closing_report(const Summary& summary, const Case& problem,
                           const std::filesystem::path& directory);

/// Why a run has no final result, and how to get one. Empty if it is done.
std::string advice(const Summary& summary, const Case& problem, const std::string& stop_reason);

}  // namespace fermiflux::cli

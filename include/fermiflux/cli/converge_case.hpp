#pragma once

#include "fermiflux/cli/run_case.hpp"
#include "fermiflux/io/grid_errors.hpp"

namespace fermiflux::cli {

/// `fermiflux converge`: estimates the error of each result by changing one grid at a time. The status is
/// not_converged if the case itself does not converge, or if a grid has no estimate. Collective.
RunStatus converge_case(const CaseFile& file, const RunOptions& options, const Communicator& world);

/// The table of errors, and what to do about the worst.
std::string converge_report(const GridErrors& errors, const Case& problem);

}  // namespace fermiflux::cli

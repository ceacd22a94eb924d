#pragma once

#include "fermiflux/cli/run_case.hpp"

namespace fermiflux::cli {

/// `fermiflux conductance`: prints and writes the linear response of each contact to each. Collective.
RunStatus report_conductance(const CaseFile& file, const RunOptions& options, const Communicator& world);

}  // namespace fermiflux::cli

// What is settled about a case before anything large is allocated. Every call is collective.
#pragma once

#include <string>
#include <vector>

#include "fermiflux/io/case_file.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux::cli {

/// make_plan, with a fault located in the case file.
Plan plan_case(const CaseFile& file, const Communicator& world);

/// Throws InputError if the ranks of a node need more memory than it has.
void require_memory(const CaseFile& file, const Plan& plan, const Communicator& world);

/// Prints warnings on rank 0, and returns them as printed.
std::vector<std::string> warn(const CaseFile& file, const std::vector<Warning>& warnings,
                              const Communicator& world);

/// `fermiflux check`: prints the resolved case and its cost, and throws InputError if it cannot run here.
void check_case(const CaseFile& file, const Communicator& world);

}  // namespace fermiflux::cli

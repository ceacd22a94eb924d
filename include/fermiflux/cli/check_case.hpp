// What is settled about a case before anything large is allocated. Every call is collective.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "fermiflux/io/case_file.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux::cli {

/// Runs `work`, and locates in the case file an InputError that has a key.
void locating(const CaseFile& file, const std::function<void()>& work);

/// make_plan, with a fault located in the case file.
Plan plan_case(const CaseFile& file, const Communicator& world);
/// The same for a case that was derived from the file's.
Plan plan_case(const CaseFile& file, const Case& problem, const Communicator& world);

/// "needs 44 GB of memory ...", if the ranks of any node need more than it has; else empty.
std::string memory_shortage(const Plan& plan, const Communicator& world);
/// Throws that as an InputError.
void require_memory(const CaseFile& file, const Plan& plan, const Communicator& world);

/// Prints warnings on rank 0, and returns them as printed.
std::vector<std::string> warn(const CaseFile& file, const std::vector<Warning>& warnings,
                              const Communicator& world);

/// `fermiflux check`: prints the resolved case and its cost, and throws InputError if it cannot run here.
void check_case(const CaseFile& file, const Communicator& world);

}  // namespace fermiflux::cli

// The studies. Each is collective, and leaves its status in the Study. Bad input is thrown as an InputError
// that is ready to print, and leaves every result file as it was.
#pragma once

#include "fermiflux/solvers/conductance.hpp"
#include "fermiflux/studies/study.hpp"

namespace fermiflux {

/// Solves a case once, with its history, fields and checkpoints.
Summary run_case(const CaseFile& file, Study& study);

/// Solves a case at each point, and returns the status of those that are finished. A point that is not valid
/// fails alone, unless all are.
std::vector<Status> sweep_case(const std::filesystem::path& case_path,
                               const std::vector<std::string>& overrides, const SweepPoints& points,
                               Study& study);

/// Estimates the error of each result by changing one grid at a time. Nothing if the case does not converge.
std::optional<GridErrors> converge_case(const CaseFile& file, Study& study);

/// The linear response of each contact to each.
Conductance measure_conductance(const CaseFile& file, Study& study);

}  // namespace fermiflux

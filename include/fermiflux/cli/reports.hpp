// What each command says at its end.
#pragma once

#include "fermiflux/studies/studies.hpp"

namespace fermiflux::cli {

std::string run_report(const Summary& summary, const Case& problem);
std::string sweep_report(const std::vector<Status>& statuses, const SweepPoints& points);
/// The table of errors, and what to do about the worst.
std::string converge_report(const GridErrors& errors, const Case& problem);
std::string conductance_report(const Conductance& result, const Case& problem);

}  // namespace fermiflux::cli

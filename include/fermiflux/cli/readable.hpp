// Figures for people to read.
#pragma once

#include <string>

#include "fermiflux/solvers/plan.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux::cli {

/// Three digits and an SI prefix, such as "27.7 fs" or "6.6 GB".
std::string with_prefix(double value, const std::string& unit);

/// Such as "42 s", "12 min" or "3.5 h".
std::string readable_duration(double seconds);

/// Such as "480000 (60 cells x 80 energies x 100 directions)".
std::string describe_unknowns(const Plan& plan);

/// Tables of the contacts, and of the probes and the mean.
std::string readings_tables(const Readings& readings, const Case& problem);

/// "iteration 7", or "step 40  time 2 ps".
std::string describe_position(const Progress& progress);

}  // namespace fermiflux::cli

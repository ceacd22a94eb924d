// Figures for people to read.
#pragma once

#include <complex>

#include "fermiflux/solvers/plan.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux::cli {

using Rows = std::vector<std::vector<std::string>>;

/// The first column to the left, and the others to the right.
std::string aligned(const Rows& rows);

/// With its imaginary part in harmonic mode.
std::string readable_number(std::complex<double> value, const Case& problem, int digits = 6);

/// Such as "336.9 +- 0.4 uV", with the digits that the error leaves. An error of 0 is left out, and one that
/// is unknown is a question mark.
std::string with_error(double value, double error, const std::string& unit);

/// Such as "42 s", "12 min" or "3.5 h".
std::string readable_duration(double seconds);

/// Such as "480000 (60 cells x 80 energies x 100 directions)".
std::string describe_unknowns(const Plan& plan);

}  // namespace fermiflux::cli

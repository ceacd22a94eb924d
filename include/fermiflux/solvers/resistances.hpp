#pragma once

#include <complex>
#include <vector>

#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

/// Besides the contacts' voltages, temperatures and flows.
bool has_other_drives(const Case& problem);

/// One for each of the case's resistances, from the readings of each of parts_of(problem). It is NaN if the
/// current of its source cannot be told from zero.
std::vector<std::complex<double>> resistances_of(const Case& problem, const std::vector<Readings>& parts);

/// One for each that is NaN.
std::vector<Warning> resistance_warnings(const Case& problem,
                                         const std::vector<std::complex<double>>& values);

}  // namespace fermiflux

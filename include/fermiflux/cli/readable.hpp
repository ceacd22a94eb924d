// Figures for people to read.
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

#include "fermiflux/solvers/plan.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux::cli {

using Table = std::vector<std::vector<std::string>>;

/// The first column to the left, and the others to the right.
std::string aligned(const Table& rows);

/// Whether tables show this quantity. The others follow from those that they show, and are in the files.
bool is_printed(const std::string& quantity);

/// Such as "1 rank" or "4 ranks".
std::string counted(std::int64_t count, const char* noun);

/// With its imaginary part in harmonic mode.
std::string readable_number(std::complex<double> value, const Case& problem, int digits = 6);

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

/// "7 iterations", or "40 steps".
std::string describe_effort(const Progress& progress);

}  // namespace fermiflux::cli

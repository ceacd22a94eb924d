#pragma once

#include <complex>
#include <string>
#include <vector>

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/scheme/phase_space.hpp"

namespace fermiflux {

using Complex = std::complex<double>;

/// A value for each unknown: real for a steady state, and with an imaginary part for a harmonic one.
struct Amplitude {
  int parts = 1;
  PackRows part[2];
};

Amplitude allocate_amplitude(const std::string& label, int parts, int rows, const PhaseSpace& space);

/// to = a x first + b x second, in the first `rows` rows. `to` may be either of the others.
void combine(const PackRows& to, double a, const PackRows& first, double b, const PackRows& second, int rows);
void combine(const Amplitude& to, double a, const Amplitude& first, double b, const Amplitude& second,
             int rows);

/// Rows in the layout of f from tables by energy and then direction. Padding is zero.
PackRows rows_from_tables(const std::string& label, const PhaseSpace& space,
                          const std::vector<std::vector<double>>& tables);

}  // namespace fermiflux

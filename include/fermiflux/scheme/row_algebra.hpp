// Linear algebra on the first `rows` rows of arrays in the layout of f.
#pragma once

#include <vector>

#include "fermiflux/core/device_array.hpp"

namespace fermiflux {

/// to = a x first + b x second. `to` may be either of the others.
void combine(PackRows& to, double a, const PackRows& first, double b, const PackRows& second, int rows);

inline void copy_rows(PackRows& to, const PackRows& from, int rows) { combine(to, 1, from, 0, from, rows); }

/// For each row of f, its sum with each row of `tests`. They pass through `buffer`, which sets their count.
std::vector<double> project(const PackRows& f, const PackRows& tests, Array<double>& buffer, int team_size);

/// Adds to each row of f the rows of `shapes` with these amplitudes.
void add_shapes(PackRows& f, const PackRows& shapes, const Array<double>& amplitudes, int team_size);

}  // namespace fermiflux

// Linear algebra on the first `rows` rows of arrays in the layout of f.
#pragma once

#include <vector>

#include "fermiflux/core/device_array.hpp"

namespace fermiflux {

/// to = a x first + b x second. `to` may be either of the others.
void combine(PackRows& to, double a, const PackRows& first, double b, const PackRows& second, int rows);

inline void copy_rows(PackRows& to, const PackRows& from, int rows) { combine(to, 1, from, 0, from, rows); }

/// Copies the first rows to a later place.
void repeat_rows(PackRows& f, int rows, int place);

/// For each row of f, its sum with each row of `tests`. The size of `sums` sets the count of rows.
void project(const PackRows& f, const PackRows& tests, Array<double>& sums, int team_size);

enum class Former { kept, replaced };

/// Adds to each row of f, from `first_row` on, the rows of `shapes` with these amplitudes.
void add_shapes(PackRows& f, const PackRows& shapes, const Array<double>& amplitudes, int team_size,
                Former former = Former::kept, int first_row = 0);

}  // namespace fermiflux

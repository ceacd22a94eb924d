// What bands and scattering laws do alike with their rows.
#pragma once

#include <vector>

#include "fermiflux/io/input/table_file.hpp"

namespace fermiflux::input {

using Rows = std::vector<TableRow>;

void require_moderate(const TableFile& file, int line, double value, const Quantity& quantity);
void require_two(const TableFile& file, const Rows& rows);

/// Sorts by x, and notes in the curve where the rows came from and their checksum.
void sort_and_record(const TableFile& file, TableColumns& columns, Curve& curve);

/// Averages sorted rows whose x agree to this share of it.
Rows merged(const Rows& rows, double tolerance);

/// Whether residuals, in standard deviations, are mere noise: no run of m of them has a mean beyond
/// about 4 / sqrt(m), or beyond its `slack` if there is any.
bool are_noise(const std::vector<double>& residuals, const std::vector<double>& slack = {});

}  // namespace fermiflux::input

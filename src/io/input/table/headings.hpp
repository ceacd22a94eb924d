// The names and units in a table's header.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cells.hpp"
#include "fermiflux/core/units.hpp"

namespace fermiflux::input::csv {

struct Heading {
  std::string text;
  std::optional<Unit> unit;
};

/// Reads "k (1/nm)", "E [meV]", "tau / ps", "tau_ps" and a bare "ps". Of the rows above the numbers, the
/// header is the last or else the last that is no comment or title. Gives nothing if neither has a unit.
std::vector<Heading> find_headings(const std::vector<Row>& rows_above, char separator, std::size_t columns);

}  // namespace fermiflux::input::csv

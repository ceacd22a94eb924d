#pragma once

#include <string>
#include <vector>

#include "fermiflux/solvers/conductance.hpp"

namespace fermiflux {

struct ConductanceBlock {
  std::string name;
  std::string derivative;  ///< Such as "dI/dV".
  std::string unit;
  const Conductance::Matrix* matrix = nullptr;
};

/// Those that the result has, which they refer to.
std::vector<ConductanceBlock> blocks_of(const Conductance& result, const Case& problem);

/// The text of conductance.csv, with a row for each entry.
std::string conductance_csv(const Conductance& result, const Case& problem);

}  // namespace fermiflux

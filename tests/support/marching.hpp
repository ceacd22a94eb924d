#pragma once

#include "fermiflux/io/case_file.hpp"

namespace fermiflux::testing {

/// The case as a march to its steady state. Reading it back also shows that a user could have written it.
inline Case marching(double tolerance, Case problem) {
  problem.solver.mode = Mode::steady;
  problem.solver.tolerance = tolerance;
  return CaseFile::from_text(to_toml(problem), "test", {"solver.method=march"}).problem();
}

}  // namespace fermiflux::testing

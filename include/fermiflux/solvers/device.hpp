#pragma once

#include <vector>

#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/plan.hpp"
#include "fermiflux/solvers/simulation.hpp"

namespace fermiflux {

/// A case on its mesh, in its initial state: what every driver works on.
struct Device {
  Device(const Plan& plan, const Communicator& ranks, const Execution& how);

  /// Throws NumericalError if a closure has failed. Collective.
  void require_no_failure(const Progress& progress) const;

  Case problem;
  Communicator world;
  Execution execution;
  double longest_step;
  Extent extent;
  ThermalRange range;
  Mesh mesh;
  std::vector<int> owners;  ///< The rank of each cell.
  Dugks dugks;
};

}  // namespace fermiflux

#pragma once

#include <memory>
#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/simulation.hpp"

namespace fermiflux {

/// A planned case on its mesh, shared out among the ranks: what every method starts from, and none changes.
struct Domain {
  /// Collective.
  Domain(const Plan& planned, const Communicator& ranks, const Execution& how);

  Plan plan;
  const Case& problem = plan.problem;
  Communicator world;
  Execution execution;
  EnergyShells shells;
  std::shared_ptr<const Mesh> mesh;
  std::vector<int> owners;  ///< The rank of each cell.

  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;
};

}  // namespace fermiflux

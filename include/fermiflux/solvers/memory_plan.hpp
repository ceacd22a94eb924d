// Whether a plan fits into a machine. Only the calls that take a Communicator look at the real one.
#pragma once

#include <string>

#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/runtime/machine.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// Sizes the solver's parts, and adds up the memory that they take.
void plan_memory(Plan& plan, const EnergyShells& shells, int ranks);

/// The bytes that the ranks of a node take together.
struct NodeMemory {
  double host = 0;
  double gpu = 0;  ///< On the one that most ranks share.
};

NodeMemory node_memory(const Plan& plan, const Machine& machine);

/// The plan's history, or a shorter one that leaves a tenth of the memory free, but at least least_history.
int affordable_history(const Plan& plan, const Machine& machine);
/// Shortens the history to what every node affords. Collective.
void fit_history(Plan& plan, const Communicator& world);

/// "needs 44 GB of memory ...", if the node or one of its GPUs has too little; else empty.
std::string describe_shortage(const Plan& plan, const Machine& machine);
/// The same for the node that is shortest. Collective, and all ranks get the same answer.
std::string describe_shortage(const Plan& plan, const Communicator& world);
/// Throws that as an InputError with the key of the mesh.
void require_room(const Plan& plan, const Communicator& world);

/// Such as "6.6 GB" or "2 GB on this machine, and 30 GB on each GPU".
std::string describe_memory(const Plan& plan, const Machine& machine);

}  // namespace fermiflux

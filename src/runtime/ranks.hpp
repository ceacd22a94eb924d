// What the Environment asks of MPI. communicator_mpi.cpp or communicator_serial.cpp provides it.
#pragma once

#include <string>
#include <vector>

namespace fermiflux::ranks {

/// Starts MPI under a launcher, or joins an MPI that is running.
void start();
/// Ends MPI if start() began it.
void stop();

/// Such as "Open MPI v4.1.4". May be called before start().
std::string description();

/// This rank's place among those of its node. Collective.
int rank_on_node();

/// Sums over the ranks of this node, in place. Collective.
void sum_on_node(std::vector<int>& values);

}  // namespace fermiflux::ranks

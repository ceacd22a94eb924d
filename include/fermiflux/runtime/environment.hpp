#pragma once

#include <string>

namespace fermiflux {

/// Keeps MPI and Kokkos running for its lifetime. Make one, first thing in main.
///
/// MPI starts only under a launcher such as mpirun or srun, and is left to a caller that has started it.
/// Unless the user chooses threads or a device, the ranks of a node share its cores and take one GPU each.
class Environment {
 public:
  /// Removes the --kokkos-* arguments that Kokkos knows. Throws InputError if one has a bad value.
  Environment(int& argc, char** argv);
  ~Environment();
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;
};

/// The back end and the versions of Kokkos and MPI, on one line. Needs no Environment.
std::string backend_description();

/// Whether a launcher such as mpirun or srun started this process.
bool under_launcher();

/// Host threads of this rank.
int thread_count();

}  // namespace fermiflux

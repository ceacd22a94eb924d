// Sequential and parallel MUMPS export the same names, and the parallel one needs MPI running. So a build
// that has both links neither, and a process loads one when it first needs it.
#pragma once

namespace fermiflux::mumps_library {

/// Whether the build has the parallel library.
bool has_parallel();
/// Takes the parallel library from now on, if the build has one. `self` is Fortran's MPI_COMM_SELF.
void prefer_parallel(int self);
bool is_parallel();

/// What to give MUMPS as its communicator for work within this process.
int own_communicator();

/// The address of dmumps_c or zmumps_c. Throws std::runtime_error if the library cannot be loaded.
void* entry(bool is_complex);

}  // namespace fermiflux::mumps_library

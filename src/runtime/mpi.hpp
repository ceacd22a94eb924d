// Shared by the sources that call MPI. MPI's default handler ends the run on an error, so none is checked.
#pragma once

#include <mpi.h>

namespace fermiflux::ranks {

enum Tag { message_tag, collective_tag, failure_tag };

/// Whether MPI has been started and not yet stopped.
bool running();

}  // namespace fermiflux::ranks

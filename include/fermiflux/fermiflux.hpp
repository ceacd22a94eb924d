// The public C++ interface of Fermiflux. Link the CMake target Fermiflux::fermiflux.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace fermiflux {

/// The version of the library, such as "0.1.0".
std::string version();

/// What to do if the directory holds results already.
enum class Existing { refuse, overwrite, restart };

/// The `status` of summary.json.
enum class Outcome { done, not_converged, stopped };

/// Does what `fermiflux run --quiet` does: solves a case and writes its results to `directory`. Each override
/// is a KEY=VALUE, such as "mesh.cells=[80]". Warnings go to standard error.
///
/// Throws std::invalid_argument for bad input and another std::exception for any other failure, with the
/// program's message. Call it as often as needed, always from the same thread.
///
/// Under a launcher such as mpirun every rank must make the same calls, which use all of MPI_COMM_WORLD.
/// The library starts and ends MPI unless the caller has started it, with MPI_THREAD_FUNNELED or more, before
/// the first call. The caller's own messages on MPI_COMM_WORLD must then be complete before each call.
///
/// SIGINT, SIGTERM or SIGUSR1 during a run stops it with a checkpoint, and is then raised again for the
/// caller. If the process survives that, later runs are not affected.
[[nodiscard]] Outcome run(const std::filesystem::path& case_file, const std::filesystem::path& directory,
                          const std::vector<std::string>& overrides = {},
                          Existing existing = Existing::refuse);

}  // namespace fermiflux

#pragma GCC visibility pop

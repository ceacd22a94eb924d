#pragma once

namespace fermiflux {

/// From now on a closed pipe or a limit on file sizes makes a write fail instead of ending the process.
void survive_failed_writes();

/// The same, and SIGTERM, SIGINT and SIGUSR1 are only noted. A second SIGINT ends the process at once.
void catch_signals();

/// The signal that this process has noted, or 0.
int noted_signal();
/// The same, and forgets it.
int take_noted_signal();

}  // namespace fermiflux

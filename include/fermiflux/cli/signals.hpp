#pragma once

#include <string>

namespace fermiflux::cli {

/// From now on SIGTERM, SIGINT and SIGUSR1 are only noted, and a closed pipe or a limit on file sizes makes
/// a write fail instead of ending the process. A second SIGINT ends it at once.
void catch_signals();

/// The signal that this process has noted, or 0.
int noted_signal();

std::string signal_name(int number);

}  // namespace fermiflux::cli

#pragma once

namespace fermiflux::cli {

/// The whole program. Returns its exit status.
int run_program(int argc, char** argv);

}  // namespace fermiflux::cli

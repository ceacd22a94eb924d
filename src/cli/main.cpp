#include "fermiflux/cli/program.hpp"

int main(int argc, char** argv) { return fermiflux::cli::run_program(argc, argv); }

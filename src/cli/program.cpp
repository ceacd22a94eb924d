#include "fermiflux/cli/program.hpp"

#include <iostream>
#include <new>
#include <optional>
#include <string_view>

#include "fermiflux/cli/arguments.hpp"
#include "fermiflux/cli/check_case.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {
namespace {

enum ExitStatus { done = 0, failed = 1, bad_input = 2, not_converged = 3, stopped = 4 };

ExitStatus exit_status(RunStatus status) {
  if (status == RunStatus::done) return done;
  return status == RunStatus::stopped ? stopped : not_converged;
}

/// Help and the version are then given even where the back end cannot start, as on a node without a GPU.
bool only_asks_for_text(int argc, char** argv) {
  const std::string_view last = argv[argc - 1];
  return argc <= 3 && (last == "--help" || last == "-h" || last == "--version");
}

ExitStatus execute(const Arguments& arguments, const Communicator& world) {
  if (arguments.command == Command::show_text) {
    if (world.is_root()) std::cout << arguments.text;
    return done;
  }
  const CaseFile file(arguments.case_path, arguments.overrides);
  if (arguments.command == Command::run) return exit_status(run_case(file, arguments.run, world).status);
  check_case(file, world);
  return done;
}

ExitStatus fail(const std::string& message, ExitStatus status) {
  std::cout.flush();
  Communicator::world().report_failure("error: " + message, status);
  return status;
}

}  // namespace

int run_program(int argc, char** argv) {
  const Clock::time_point start = Clock::now();
  std::optional<Environment> environment;  // Outlives the handlers, which need MPI.
  try {
    if (!only_asks_for_text(argc, argv)) environment.emplace(argc, argv);
    Arguments arguments = parse_arguments(argc, argv);
    arguments.run.start = start;
    return execute(arguments, Communicator::world());
  } catch (const InputError& error) {
    return fail(error.what(), bad_input);
  } catch (const std::bad_alloc& error) {
    return fail(std::string("out of memory: ") + error.what(), failed);
  } catch (const std::exception& error) {
    return fail(error.what(), failed);
  }
}

}  // namespace fermiflux::cli

#include "fermiflux/cli/program.hpp"

#include <iostream>
#include <new>
#include <optional>
#include <string_view>

#include "fermiflux/cli/arguments.hpp"
#include "fermiflux/cli/check_case.hpp"
#include "fermiflux/cli/conductance_command.hpp"
#include "fermiflux/cli/converge_case.hpp"
#include "fermiflux/cli/examples.hpp"
#include "fermiflux/cli/signals.hpp"
#include "fermiflux/cli/sweep_case.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {
namespace {

enum ExitStatus { done = 0, failed = 1, bad_input = 2, not_converged = 3, stopped = 4 };

ExitStatus exit_status(RunStatus status) {
  if (status == RunStatus::done) return done;
  if (status == RunStatus::failed) return failed;
  return status == RunStatus::stopped ? stopped : not_converged;
}

/// Help, the version and the examples are given even where the back end cannot start, as without a GPU.
bool needs_back_end(int argc, char** argv) {
  const std::string_view last = argv[argc - 1];
  if (argc > 1 && std::string_view(argv[1]) == "example") return false;
  return argc > 3 || (last != "--help" && last != "-h" && last != "--version");
}

RunStatus execute(const Arguments& arguments, const Communicator& world) {
  const RunOptions& options = arguments.run;
  const auto read_case = [&] { return CaseFile(arguments.case_path, arguments.overrides); };
  switch (arguments.command) {
    case Command::show_text:
      if (world.is_root()) std::cout << arguments.text;
      break;
    case Command::example:
      survive_failed_writes();
      std::cout << (arguments.example ? write_example(*arguments.example, options.directory)
                                      : list_examples());
      break;
    case Command::check:
      check_case(read_case(), world);
      break;
    case Command::run:
      return run_case(read_case(), options, world).status;
    case Command::sweep:
      return sweep_case(arguments.case_path, arguments.overrides, SweepGrid(arguments.varied), options,
                        world);
    case Command::converge:
      return converge_case(read_case(), options, world);
    case Command::conductance:
      return report_conductance(read_case(), options, world);
  }
  return RunStatus::done;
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
    if (needs_back_end(argc, argv)) environment.emplace(argc, argv);
    Arguments arguments = parse_arguments(argc, argv);
    arguments.run.start = start;
    return exit_status(execute(arguments, Communicator::world()));
  } catch (const InputError& error) {
    return fail(error.what(), bad_input);
  } catch (const std::bad_alloc& error) {
    return fail(std::string("out of memory: ") + error.what(), failed);
  } catch (const std::exception& error) {
    return fail(error.what(), failed);
  }
}

}  // namespace fermiflux::cli

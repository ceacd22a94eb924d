#include <iostream>
#include <new>
#include <optional>
#include <string_view>

#include "fermiflux/cli/arguments.hpp"
#include "fermiflux/cli/check_case.hpp"
#include "fermiflux/cli/console.hpp"
#include "fermiflux/cli/examples.hpp"
#include "fermiflux/cli/reports.hpp"
#include "fermiflux/runtime/environment.hpp"
#include "fermiflux/studies/signals.hpp"

namespace fermiflux::cli {
namespace {

enum ExitStatus { done = 0, failed = 1, bad_input = 2, not_converged = 3, stopped = 4 };

/// Help, the version and the examples are given even where the back end cannot start, as without a GPU.
bool needs_back_end(int argc, char** argv) {
  const std::string_view last = argv[argc - 1];
  if (argc > 1 && std::string_view(argv[1]) == "example") return false;
  return argc > 3 || (last != "--help" && last != "-h" && last != "--version");
}

/// Returns the closing report, which is empty if there are no results.
std::string carry_out(const Arguments& arguments, Study& study) {
  if (arguments.command == Command::sweep) {
    const SweepPoints points(arguments.varied);
    return sweep_report(sweep_case(arguments.case_path, arguments.overrides, points, study), points);
  }
  const CaseFile file(arguments.case_path, arguments.overrides);
  if (arguments.command == Command::check) {
    check_case(file, study);
    return "";
  }
  if (arguments.command == Command::run) return run_report(run_case(file, study), file.problem());
  if (arguments.command == Command::conductance)
    return conductance_report(measure_conductance(file, study), file.problem());
  const std::optional<GridErrors> errors = converge_case(file, study);
  return errors ? converge_report(*errors, file.problem()) : "";
}

ExitStatus execute(const Arguments& arguments, const Communicator& world) {
  if (arguments.command == Command::show_text) {
    if (world.is_root()) std::cout << arguments.text;
  } else if (arguments.command == Command::example) {
    survive_failed_writes();
    std::cout << (arguments.example ? write_example(*arguments.example, arguments.options.directory)
                                    : list_examples());
  } else {
    Console console(arguments.options, arguments.quiet, arguments.command == Command::run ? 0 : 2, world);
    Study study(arguments.options, world, console);
    console.ended(study, carry_out(arguments, study));
    return std::array{done, not_converged, failed, stopped}.at(static_cast<std::size_t>(study.status));
  }
  return done;
}

ExitStatus fail(const std::string& message, ExitStatus status) {
  std::cout.flush();
  record_message("error", message);
  Communicator::world().report_failure("error: " + message, status);
  return status;
}

int run_program(int argc, char** argv) {
  const auto start = std::chrono::steady_clock::now();
  std::optional<Environment> environment;  // Outlives the handlers, which need MPI.
  try {
    if (needs_back_end(argc, argv)) environment.emplace(argc, argv);
    Arguments arguments = parse_arguments(argc, argv);
    arguments.options.start = start;
    return execute(arguments, Communicator::world());
  } catch (const InputError& error) {
    return fail(error.what(), bad_input);
  } catch (const std::bad_alloc& error) {
    return fail(std::string("out of memory: ") + error.what(), failed);
  } catch (const std::exception& error) {
    return fail(error.what(), failed);
  }
}

}  // namespace
}  // namespace fermiflux::cli

int main(int argc, char** argv) { return fermiflux::cli::run_program(argc, argv); }

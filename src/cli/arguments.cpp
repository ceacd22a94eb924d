#include "fermiflux/cli/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "fermiflux/core/config.hpp"
#include "fermiflux/core/units.hpp"
#include "fermiflux/io/hdf5.hpp"
#include "fermiflux/runtime/environment.hpp"

namespace fermiflux::cli {
namespace {

constexpr const char* footer = R"(Threads: set OMP_NUM_THREADS; all cores are used by default.
Exit status: 0 done, 1 failed, 2 bad input, 3 not converged, 4 stopped with a checkpoint.)";

std::string version_text() {
  return fmt::format("fermiflux {}\n{}, HDF5 {}\n", FERMIFLUX_VERSION, backend_description(),
                     hdf5::library_version());
}

CLI::Option* add_path(CLI::App& command, const std::string& name, std::filesystem::path& path,
                      const std::string& description) {
  const auto take = [&path, name](const std::string& text) {
    if (text.empty()) throw CLI::ValidationError(name, "the path is empty");
    path = text;
  };
  return command.add_option_function<std::string>(name, take, description);
}

CLI::App& add_command(CLI::App& app, Command which, const std::string& name, const std::string& description,
                      Arguments& arguments) {
  CLI::App& command = *app.add_subcommand(name, description);
  command.callback([&arguments, which] { arguments.command = which; });
  add_path(command, "case", arguments.case_path, "The case")->type_name("FILE.toml")->required();
  // One value at a time, as CLI11 would split a list such as [80,160] among a vector's elements.
  command
      .add_option_function<std::string>(
          "--set", [&arguments](const std::string& text) { arguments.overrides.push_back(text); },
          "Override a key, as in mesh.cells=[80,160]; may be repeated")
      ->trigger_on_parse()
      ->type_name("KEY=VALUE");
  return command;
}

void add_run_options(CLI::App& run, RunOptions& options) {
  add_path(run, "--output", options.directory, "Where results go; by default the case's name plus .out")
      ->type_name("DIR");
  CLI::Option* overwrite = run.add_flag_callback(
      "--overwrite", [&] { options.earlier = EarlierResults::overwrite; }, "Replace the results in DIR");
  run.add_flag_callback(
         "--restart", [&] { options.earlier = EarlierResults::restart; },
         "Continue from the checkpoint in DIR")
      ->excludes(overwrite);
  const auto take_walltime = [&](const std::string& text) {
    try {
      options.walltime = parse_duration(text);
    } catch (const InputError& error) {
      throw InputError("", fmt::format("--walltime: {}", error.what()));
    }
  };
  run.add_option_function<std::string>("--walltime", take_walltime,
                                       "Stop with a checkpoint within this time, such as 2h or 1:30:00")
      ->type_name("TIME");
  run.add_flag("--quiet", options.quiet, "Print only warnings and errors");
  add_path(run, "--task-graph", options.task_graph, "Write the tasks of a step in Graphviz's DOT language")
      ->type_name("FILE");
}

}  // namespace

Arguments parse_arguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app("Fermiflux solves the electron Boltzmann equation.", "fermiflux");
  app.footer(footer);
  app.set_version_flag("--version", version_text, "Print the version, the back end and the libraries");
  app.require_subcommand(0, 1);
  add_run_options(add_command(app, Command::run, "run", "Solve a case and write its results", arguments),
                  arguments.run);
  add_command(app, Command::check, "check", "Validate a case, and print it with its defaults and its cost",
              arguments);

  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) throw CLI::RequiredError("A command");
  } catch (const CLI::CallForHelp&) {
    arguments.command = Command::show_text;
    arguments.text = app.help();
  } catch (const CLI::CallForVersion& version) {
    arguments.command = Command::show_text;
    arguments.text = version.what();
  } catch (const CLI::ParseError& error) {
    throw InputError("",
                     fmt::format("{}\nUsage: fermiflux run|check CASE.toml [OPTIONS]. For the options, see "
                                 "fermiflux run --help.",
                                 error.what()));
  }
  if (arguments.run.directory.empty()) arguments.run.directory = arguments.case_path.stem().concat(".out");
  return arguments;
}

}  // namespace fermiflux::cli

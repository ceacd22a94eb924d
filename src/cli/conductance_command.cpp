#include "fermiflux/cli/conductance_command.hpp"

#include <fmt/format.h>

#include <iostream>

#include "fermiflux/cli/check_case.hpp"
#include "fermiflux/cli/readable.hpp"
#include "fermiflux/cli/study_files.hpp"
#include "fermiflux/io/conductance_file.hpp"
#include "fermiflux/io/study_json.hpp"

namespace fermiflux::cli {
namespace {

std::string conductance_tables(const Conductance& result, const Case& problem) {
  std::string text;
  for (const ConductanceBlock& block : blocks_of(result, problem)) {
    Table rows{{fmt::format("{} ({})", block.derivative, block.unit)}};
    for (std::size_t i = 0; i < result.contacts.size(); ++i) {
      rows[0].push_back(result.contacts[i]);
      rows.push_back({result.contacts[i]});
      for (const std::complex<double>& entry : (*block.matrix)[i])
        rows.back().push_back(readable_number(entry, problem));
    }
    text += '\n' + aligned(rows);
  }
  return text + "\nA row is what flows in through its contact, and a column the contact that is driven.\n";
}

}  // namespace

RunStatus report_conductance(const CaseFile& file, const RunOptions& options, const Communicator& world) {
  const Plan plan = plan_case(file, conductance_case(file.problem()), world);
  const Case& problem = plan.problem;
  require_memory(file, plan, world);
  const StudyFiles files(options, {"conductance.json", "conductance.csv"}, world);
  const auto say = [&](const std::string& text) {
    if (world.is_root() && !options.quiet) std::cout << text << std::flush;
  };

  const std::vector<std::string> warnings = warn(file, plan.warnings, world);
  say(fmt::format("{}{}Unknowns: {}\n", problem.title, problem.title.empty() ? "" : "\n",
                  describe_unknowns(plan)));
  const auto after_column = [&](int done, int total) { say(fmt::format("column {} of {}\n", done, total)); };
  Conductance result;
  locating(file, [&] { result = find_conductance(plan, world, after_column); });
  world.on_root([&] {
    files.write({conductance_json(result, problem, warnings), conductance_csv(result, problem)});
  });

  say(fmt::format("{}{} after {}: residual {:.2e}. Took {}.\nResults are in {}\n",
                  conductance_tables(result, problem), result.converged ? "Converged" : "Unfinished",
                  counted(result.iterations, "iteration"), result.residual,
                  readable_duration(seconds_since(options.start)), options.directory.string()));
  if (result.converged) return RunStatus::done;
  if (world.is_root()) {
    std::cerr << fmt::format(
        "not converged: a column ends with the residual {:.2e}, and the tolerance is {:.2g}. It reached "
        "solver.max_steps, or stopped falling.\n",
        result.residual, problem.solver.tolerance);
  }
  return RunStatus::not_converged;
}

}  // namespace fermiflux::cli

// How errors show in tables and files. The figures are made up.
#include <cmath>
#include <limits>

#include "fermiflux/cli/readable.hpp"
#include "fermiflux/cli/reports.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/study_files.hpp"
#include "fermiflux/io/text_file.hpp"
#include "support/catch.hpp"
#include "support/scratch_directory.hpp"

namespace fermiflux {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

Case slab_with_resistance() {
  return CaseFile(FERMIFLUX_SOURCE_DIR "/tests/cli/slab.toml",
                  {R"(resistance.r={plus="left", minus="right", source="left"})"})
      .problem();
}

/// The resistance is 500 +- 3, the left current 2e-6 +- 4e-9, and all other errors are unknown.
Summary summary_with_errors(const Case& problem) {
  Summary summary;
  summary.readings.contacts = {{"left", 1e-3, 300, 2e-6}, {"right", 0, 300, -2e-6}};
  for (const Probe& probe : problem.probes) summary.readings.probes.push_back({probe.name, {}});
  summary.readings.walls.resize(problem.walls.size());
  for (const ReportedValue& value : reported_values(problem))
    summary.errors.push_back(value.source ? 3 : value.path == "contacts.left.current" ? 4e-9 : unknown);
  return summary;
}

std::string compact(const std::string& json) { return replaced(replaced(json, " ", ""), "\n", ""); }

}  // namespace

TEST_CASE("A value shows the digits that its error leaves") {
  CHECK(cli::with_error(336.93e-6, 0.41e-6, "V") == "336.9 +- 0.4 uV");
  CHECK(cli::with_error(-1234.56, 14, "ohm") == "-1.235 +- 0.014 kohm");
  CHECK(cli::with_error(1200.5, 0.03, "K") == "1200.50 +- 0.03 K");
  CHECK(cli::with_error(-1e-20, 3e-9, "A") == "0 +- 3 nA");
  CHECK(cli::with_error(300.000002, 3e-9, "K") == "300.000002 +- 3e-09 K");
  CHECK(cli::with_error(1e-25, 3e-26, "W") == "1e-25 +- 3e-26 W");
  CHECK(cli::with_error(1e-3, 0, "V") == "1 mV");
  CHECK(cli::with_error(0, 0, "V") == "0 V");
  CHECK(cli::with_error(2.5, unknown, "V") == "2.5 +- ? V");
}

TEST_CASE("A run's errors stand beside their values") {
  const Case problem = slab_with_resistance();
  Summary summary = summary_with_errors(problem);
  const std::string json = compact(to_json(summary, problem));
  CHECK_THAT(json,
             ContainsSubstring(
                 R"("errors":{"contacts":{"left":{"voltage":null,"temperature":null,"current":4e-09,)"));
  CHECK_THAT(json, ContainsSubstring(R"("heat_flux":[null,null,null]},"resistances":{"r":3.0})"));
  CHECK_THAT(cli::run_report(summary, problem),
             ContainsSubstring("500 +- 3 ohm m") && ContainsSubstring("2.000 +- 0.004 uA/m"));
  summary.errors.clear();
  CHECK_THAT(to_json(summary, problem) + cli::run_report(summary, problem),
             !ContainsSubstring("errors") && !ContainsSubstring("+-"));
}

TEST_CASE("A sweep with errors resumes") {
  const Case problem = slab_with_resistance();
  const Summary summary = summary_with_errors(problem);
  const testing::ScratchDirectory scratch;
  const OutputDirectory directory(scratch.path(), {"sweep.json", "sweep.csv"});
  const SweepPoints points({"solver.cfl=0.5,0.6"});
  SweepFiles(directory, EarlierResults::overwrite, points, problem)
      .append({Status::done, {}, summary.parts(), "a, b", summary.errors});
  CHECK_THAT(read_text_file(directory.file("sweep.csv"), 1U << 20U),
             ContainsSubstring(R"("a, b",1,500)") && ContainsSubstring(",,,4e-09,"));
  Case without = problem;
  without.solver.estimate_errors = false;
  CHECK(SweepFiles(directory, EarlierResults::restart, points, without).statuses() ==
        std::vector{Status::done});
}

TEST_CASE("A conductance's errors stand beside their values") {
  const Case problem = slab_with_resistance();
  Conductance result;
  result.contacts = {"left", "right"};
  result.conductance = {{2, -2}, {-2, 2}};
  result.conductance_errors = {{0.25, 0.125}, {unknown, 0.25}};
  result.resistances = {0.5};
  result.resistance_errors = {0.03};
  CHECK_THAT(
      compact(conductance_json(result, problem, {})),
      ContainsSubstring(R"("errors":{"resistances":{"r":0.03},"conductance":[[0.25,0.125],[null,0.25]]})"));
  CHECK_THAT(conductance_csv(result, problem),
             ContainsSubstring("left,right,-2,S/m,done,1,0.125\nconductance,right,left,-2,S/m,done,1,\n") &&
                 ContainsSubstring("resistance,r,left,0.5,ohm m,done,1,0.03\n"));
  CHECK_THAT(cli::conductance_report(result, problem),
             ContainsSubstring("2 +- 2.5e-01") && ContainsSubstring("500 +- 30 mohm m"));
}

}  // namespace fermiflux

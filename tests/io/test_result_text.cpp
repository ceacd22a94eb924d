#include <cmath>
#include <fstream>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/io/history_file.hpp"
#include "fermiflux/io/summary.hpp"
#include "support/catch.hpp"
#include "support/scratch_directory.hpp"

using namespace fermiflux;

namespace {

/// The first field of each line.
std::string steps_in(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::string steps;
  for (std::string line; std::getline(file, line);) steps += line.substr(0, line.find(',')) + ' ';
  return steps;
}

void continue_history(const std::filesystem::path& path, std::int64_t from, const std::vector<int>& steps) {
  HistoryFile history(path, Case{}, from);
  history.rewind();
  for (const int step : steps) history.append(Progress{step}, {Readings{}});
}

}  // namespace

TEST_CASE("A figure that is not finite never reaches the summary") {
  Summary summary;
  summary.readings.probes.push_back({"edge", {}});
  summary.readings.probes[0].state.heat_flux[1] = GENERATE(as<double>{}, std::nan(""), infinity);
  Case problem;
  problem.probes = {{"edge", {}}};
  CHECK_THROWS_AS(to_json(summary, problem), NumericalError);
  CHECK_THROWS_WITH(to_json(summary, problem), ContainsSubstring("probes/edge/heat_flux/1"));
}

TEST_CASE("A continued history drops later rows and a row cut short, and repeats none") {
  const testing::ScratchDirectory scratch;
  const auto path = scratch.path() / "history.csv";
  continue_history(path, 0, {0, 10, 20, 30});
  continue_history(path, 20, {20, 25});
  CHECK(steps_in(path) == "step 0 10 20 25 ");

  std::ofstream(path, std::ios::app) << "3";
  continue_history(path, 25, {35});
  CHECK(steps_in(path) == "step 0 10 20 25 35 ");
}

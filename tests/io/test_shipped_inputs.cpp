#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "fermiflux/io/case_file.hpp"
#include "fermiflux/io/text_file.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

namespace {

std::filesystem::path source(const char* path) { return std::filesystem::path(FERMIFLUX_SOURCE_DIR) / path; }

std::map<std::string, Case> cases_in(const char* folder) {
  std::map<std::string, Case> cases;
  for (const auto& entry : std::filesystem::directory_iterator(source(folder))) {
    if (entry.path().extension() == ".toml")
      cases[entry.path().stem().string()] = CaseFile(entry.path()).problem();
  }
  return cases;
}

}  // namespace

TEST_CASE("Every shipped case is valid and is a problem of its own", "[input]") {
  for (const char* folder : {"inputs/paper", "inputs/examples", "tests/cases/paper"}) {
    std::set<std::string> problems;
    for (auto& [name, problem] : cases_in(folder)) {
      CAPTURE(name);
      CHECK_FALSE(problem.probes.empty());
      problem.title.clear();
      CHECK(problems.insert(to_toml(problem)).second);
      CHECK(problem_differences(to_toml(problem), problem).empty());
    }
    CHECK_FALSE(problems.empty());
  }
}

TEST_CASE("The paper's cases are all there, on its grids", "[input]") {
  using Grid = std::array<int, 4>;  // Cells along x and y, polar and azimuthal angles.
  std::map<Grid, int> counts;
  for (const auto& named : cases_in("inputs/paper")) {
    const Case& problem = named.second;
    const MomentumOptions& momentum = problem.momentum;
    CAPTURE(named.first);
    CHECK(momentum.energies == 80);
    CHECK(momentum.energy_rule == EnergyRule::trapezoid);
    CHECK(problem.solver.cfl == 0.7);
    ++counts[{problem.mesh.cells[0], problem.mesh.cells[1], momentum.polar.value_or(0),
              momentum.azimuthal.value_or(0)}];
  }
  CHECK(counts == std::map<Grid, int>{{{60, 1, 100, 0}, 4},
                                      {{10, 1, 100, 0}, 4},
                                      {{2, 60, 40, 40}, 8},
                                      {{80, 160, 0, 400}, 5},
                                      {{80, 1, 100, 0}, 12}});
}

TEST_CASE("The manual holds the current key reference", "[input][docs]") {
  const std::string reference = input_reference();
  const std::string page = read_text_file(source("docs/input.md"), 1'000'000);
  const std::string current =
      page.substr(0, page.find(reference.substr(0, reference.find('\n') + 1))) + reference;
  if (std::getenv("FERMIFLUX_UPDATE_DOCS") != nullptr) std::ofstream(source("docs/input.md")) << current;

  INFO("To regenerate docs/input.md, run this test with FERMIFLUX_UPDATE_DOCS=1.");
  CHECK(read_text_file(source("docs/input.md"), 1'000'000) == current);
}

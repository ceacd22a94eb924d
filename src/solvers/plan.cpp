#include "fermiflux/solvers/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/band.hpp"
#include "fermiflux/physics/energy_grid.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "fermiflux/solvers/conserved.hpp"
#include "fermiflux/solvers/expected_bias.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"
#include "fermiflux/solvers/memory_plan.hpp"
#include "fermiflux/solvers/method_choice.hpp"

namespace fermiflux {
namespace {

constexpr long most_nodes = 1'000'000;
constexpr int most_energies = 4000;

std::vector<KnudsenNumbers> knudsen_numbers(const Case& problem, double width, const EnergyShells& shells) {
  std::vector<KnudsenNumbers> numbers;
  for (int band = 0; band < static_cast<int>(problem.material.bands.size()); ++band) {
    double flight = 0;
    double mr = 0;
    double mc = 0;
    for (std::size_t e = 0; e < shells.nodes.size(); ++e) {
      const EnergyNode<double>& node = shells.nodes[e];
      const double weight = shells.bands[e] == band ? node.states * node.window : 0;
      flight += weight * node.speed / width;
      mr += weight * node.mr_rate;
      mc += weight * node.mc_rate;
    }
    numbers.push_back({mr > 0 ? flight / mr : infinity, mc > 0 ? flight / mc : infinity, flight > 0});
  }
  return numbers;
}

void choose_energies(Plan& plan) {
  Case& problem = plan.problem;
  const ThermalRange range = thermal_range(problem, make_reference_state(problem.material));
  if (problem.material.temperature > 0 && !(range.coldest > 0)) {
    throw InputError(
        "material.temperature",
        "a sine waveform or a grating swings the temperature down to 0 K. Make its amplitude smaller "
        "than this temperature");
  }
  // Far from the reference, its f underflows and can no longer be scaled up to the local one.
  const double kt = si::boltzmann * problem.material.temperature;
  const double reach =
      problem.momentum.energy_window * range.hottest + range.highest_potential - range.lowest_potential;
  if (kt > 0 && reach > 600 * kt) {
    throw InputError(
        "material.temperature",
        fmt::format("the voltages and temperatures of this case spread f over {:.0f} kT, and the limit is "
                    "600 kT. Lower them, or raise this temperature and give the contacts their own",
                    reach / kt));
  }
  constexpr double tabulated_margin = 12;  // In kT.
  require_tables_cover(problem, range.lowest_potential - tabulated_margin * range.hottest,
                       range.highest_potential + tabulated_margin * range.hottest);
  if (problem.momentum.energies || kt == 0) return;
  problem.momentum.energies = default_energy_count(problem, range);
  if (problem.momentum.energies == most_default_energies) {
    plan.warnings.push_back(
        {"momentum.energies", fmt::format("{} energies may be too few for 0.1% here. Set more, "
                                          "and compare the results",
                                          most_default_energies)});
  }
}

/// The longer the flights, the sharper the features of f in angle.
void choose_angles(Plan& plan) {
  Case& problem = plan.problem;
  const double knudsen = largest_knudsen_number(plan.knudsen);
  const int level = knudsen < 0.15 ? 0 : knudsen < 2 ? 1 : 2;
  const auto by_level = [level](int diffusive, int mixed, int ballistic) {
    return std::array{diffusive, mixed, ballistic}[level];
  };
  int polar = by_level(16, 32, 48);
  int azimuthal = by_level(32, 64, 128);
  if (direction_options(problem).in_rings && problem.mesh.dimension == 1) {
    // Even spacing does not crowd where the electrons graze the walls.
    polar = by_level(8, 8, 12);
    azimuthal *= 2;
  } else if (problem.material.dimension == 3 && problem.mesh.dimension == 1) {
    azimuthal = 16;
  } else if (problem.material.dimension == 3) {
    polar = problem.mesh.dimension == 2 ? by_level(8, 8, 12) : problem.mesh_file ? by_level(8, 12, 16) : 16;
    azimuthal = problem.mesh.dimension == 2 ? by_level(32, 32, 64) : by_level(16, 32, 32);
  }
  if (problem.material.dimension == 3) problem.momentum.polar = problem.momentum.polar.value_or(polar);
  azimuthal = problem.momentum.azimuthal.value_or(azimuthal);
  // A ring that the field turns must fill whole vectors on every back end.
  if (problem.drive.magnetic_field && azimuthal % 8 != 0) {
    azimuthal += 8 - azimuthal % 8;
    plan.warnings.push_back(
        {"momentum.azimuthal",
         fmt::format("a magnetic field needs a multiple of 8, so {} are used", azimuthal)});
  }
  problem.momentum.azimuthal = azimuthal;
}

/// No electron crosses more than `cfl` of a cell, summed over the axes.
double longest_time_step(const Case& problem, const Extent& extent, const EnergyShells& shells) {
  double fastest = 0;
  for (const EnergyNode<double>& node : shells.nodes) fastest = std::max(fastest, node.speed);
  const double step = problem.solver.cfl / (fastest * extent.crossing);

  // The trapezoidal rule misses a frequency by (omega dt)^2 / 12.
  constexpr double largest_phase = 0.05;
  if (problem.solver.mode == Mode::harmonic)
    return std::min(step, largest_phase / (2 * pi * problem.solver.frequency));
  const double turning = shells.mean_cyclotron_frequency();
  if (problem.solver.mode == Mode::steady || turning == 0) return step;
  // A transient must follow the cyclotron motion, unless MR collisions damp it first.
  const double damping = shells.thermal_mean([](const EnergyNode<double>& node) { return node.mr_rate; });
  return std::min(step, 2 * largest_phase * std::hypot(turning, damping) / (turning * turning));
}

void check_size(Plan& plan, int ranks) {
  if (plan.energies > most_energies) {
    throw InputError("momentum.energies",
                     fmt::format("the bands have {} energies together, and the limit is {}. Use fewer",
                                 plan.energies, most_energies));
  }
  if (ranks > plan.cells) {
    throw InputError(
        plan.problem.mesh_file ? "mesh.file" : "mesh.cells",
        fmt::format("{} cells cannot be spread over {} ranks. Use fewer ranks", plan.cells, ranks));
  }
  const SolverOptions& solver = plan.problem.solver;
  const double steps = solver.end_time / std::min(plan.time_step, plan.problem.output.interval);
  if (solver.mode == Mode::transient && steps > static_cast<double>(solver.max_steps)) {
    plan.warnings.push_back(
        {"solver.end_time", fmt::format("takes {:.3g} steps, so the run will stop short at solver.max_steps "
                                        "= {}. Check the unit, or raise max_steps",
                                        steps, solver.max_steps)});
  }
}

}  // namespace

double largest_knudsen_number(const std::vector<KnudsenNumbers>& bands) {
  double largest = 0;
  for (const KnudsenNumbers& band : bands) {
    if (band.has_carriers) largest = std::max(largest, 1 / (1 / band.mr + 1 / band.mc));
  }
  return largest;
}

Plan make_plan(const Case& problem, int ranks) {
  Plan plan;
  plan.problem = problem;
  plan.extent = measure_extent(problem);
  plan.warnings = problem.warnings;
  plan.warnings.insert(plan.warnings.end(), plan.extent.warnings.begin(), plan.extent.warnings.end());
  expect_biases(plan.problem, plan.extent);
  for (Contact& contact : plan.problem.contacts) {
    if (!contact.temperature && !contact.heat_current && problem.material.temperature > 0)
      contact.temperature = problem.material.temperature;
  }
  choose_energies(plan);
  const EnergyShells shells = make_energy_shells(plan.problem);
  plan.chemical_potential = shells.reference.chemical_potential;
  plan.density = shells.reference.density;
  plan.knudsen = knudsen_numbers(problem, plan.extent.width, shells);
  plan.cells = plan.extent.cells;
  plan.energies = static_cast<int>(shells.nodes.size());
  plan.time_step = longest_time_step(problem, plan.extent, shells);
  choose_method(plan, shells, ranks);
  if (plan.problem.solver.method == Method::rays) {
    plan.unknowns = plan.rays.unknowns;
    plan.bytes_per_rank = plan.rays.bytes;
    check_size(plan, ranks);
    require_single_steady_state(plan, shells);
    return plan;
  }

  choose_angles(plan);
  const long directions = direction_count(direction_options(plan.problem));
  if (directions * plan.energies > most_nodes) {
    throw InputError(
        "momentum",
        fmt::format("{} directions at {} energies exceed the limit of {} nodes for each cell. Use fewer",
                    directions, plan.energies, most_nodes));
  }
  plan.directions = static_cast<int>(directions);
  plan.unknowns = plan.cells * plan.energies * plan.directions;
  check_size(plan, ranks);
  if (is_implicit(plan.problem.solver)) require_single_steady_state(plan, shells);
  plan_memory(plan, shells, ranks);
  return plan;
}

}  // namespace fermiflux

#include "fermiflux/studies/error_bars.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "fermiflux/solvers/angle_plan.hpp"
#include "fermiflux/studies/wording.hpp"

namespace fermiflux {
namespace {

/// No mesh of cells wider than the mean free path sees the boundary layer at a contact, so none shows its
/// error. That is a slip of about a hundredth of a path at each end, beside the length of the device.
double share_in_boundary_layers(const Plan& plan) {
  if (plan.problem.solver.method == Method::rays || plan.problem.contacts.empty()) return 0;
  const double path = largest_knudsen_number(plan.knudsen) * plan.extent.width;
  const double narrowest_cell = std::sqrt(plan.extent.dimension) / plan.extent.crossing;
  return 0.01 * std::min(1.0, path / plan.extent.length) * std::pow(std::min(1.0, narrowest_cell / path), 4);
}

/// Across a channel in a field, f jumps at the orbit that grazes the wall. The rays may miss that jump by the
/// same angle at several densities, so no change shows this error.
double share_of_grazing_orbit(const Plan& plan) {
  const Case& problem = plan.problem;
  const bool has_jump = problem.solver.method == Method::rays && problem.mesh.dimension == 1 &&
                        problem.drive.magnetic_field.value_or(0) != 0;
  return has_jump ? 1e-3 * std::pow(problem.solver.ray_density, -0.75) : 0;
}

/// A coarser mesh with fewer rays has about the same bias of sampling, and what shows of it passes for an
/// error of the mesh. A result that hardly changes at all, such as a conserved current, has none.
void allow_for_bias(double bias, double& of_mesh, double& of_rays) {
  const double missed = std::max(0.0, std::min(safety_factor * bias, 10 * (of_mesh + of_rays)) - of_rays);
  of_mesh = std::max(0.0, of_mesh - missed);
  of_rays += missed;
}

void judge(ErrorBars& bars, const std::vector<Figure>& figures,
           const std::array<Errors, error_sources.size()>& parts) {
  const std::vector<double> sizes = yardsticks(figures, bars.errors);
  for (std::size_t i = 0; i < figures.size(); ++i) {
    if (figures[i].is_given || !figures[i].is_judged || !(sizes[i] > 0) || std::isnan(bars.errors[i]))
      continue;
    std::size_t largest = 0;
    for (std::size_t source = 0; source < parts.size(); ++source) {
      bars.worst_by_source[source] = std::max(bars.worst_by_source[source], parts[source][i] / sizes[i]);
      if (parts[source][i] > parts[largest][i]) largest = source;
    }
    if (bars.errors[i] / sizes[i] <= bars.worst) continue;
    bars.worst = bars.errors[i] / sizes[i];
    bars.worst_path = figures[i].path;
    bars.limited_by = error_sources[largest];
  }
}

}  // namespace

ErrorBars estimate_error_bars(const Plan& plan, const std::vector<Figure>& figures, const Progress& progress,
                              const SolveForValues& solve, const Study& study) {
  Values values;
  for (const Figure& figure : figures) values.push_back(figure.value);
  const auto unknown = [&](const std::exception& error) {
    return ErrorBars{Errors(figures.size(), std::numeric_limits<double>::quiet_NaN()), error.what()};
  };
  std::array<Errors, 3> of_grids;
  try {
    of_grids = errors_of_grids(plan, values, progress, solve, study);
  } catch (const std::runtime_error& error) {
    return unknown(error);
  }

  ErrorBars bars;
  std::array<Errors, error_sources.size()> parts{of_grids[0], of_grids[1], of_grids[2],
                                                 largest_sizes(figures)};
  constexpr double rounding = 1e-13;
  for (std::size_t i = 0; i < figures.size(); ++i) {
    parts[0][i] = std::max(parts[0][i], share_in_boundary_layers(plan) * figures[i].size);
    parts[1][i] = std::max(parts[1][i], share_of_grazing_orbit(plan) * figures[i].size);
    allow_for_bias(plan.rays.sampling_bias * figures[i].size, parts[0][i], parts[1][i]);
    parts[3][i] = (progress.residual + rounding) * std::max(parts[3][i], figures[i].natural_size);
    const double of_all_grids = parts[0][i] + parts[1][i] + parts[2][i];
    const bool is_exact = figures[i].is_given || (figures[i].value == 0.0 && of_all_grids == 0);
    bars.errors.push_back(is_exact ? 0 : of_all_grids + parts[3][i]);
  }
  judge(bars, figures, parts);
  return bars;
}

std::optional<Warning> error_warning(const Plan& plan, const ErrorBars& bars) {
  if (!bars.fault.empty())
    return Warning{"solver.estimate_errors", "the results have no error bars, as " + bars.fault};
  if (bars.worst <= 0.01) return {};
  const Case& problem = plan.problem;
  const bool has_rays = problem.solver.method == Method::rays;
  const bool has_polar_alone = problem.material.dimension == 3 && problem.mesh.dimension == 1;
  const std::array<std::array<const char*, 2>, error_sources.size()> advice{
      {{problem.mesh_file ? "mesh.file" : "mesh.cells", "the mesh. Use smaller cells"},
       {has_rays          ? "solver.ray_density"
        : has_polar_alone ? "momentum.polar"
                          : "momentum.azimuthal",
        has_rays ? "the rays. Use more" : "the angles. Use more"},
       {"momentum.energies", "the energies. Use more"},
       {"solver.tolerance", "the solver. Use a lower tolerance"}}};
  // Too few angles for the mesh show as an error of the mesh.
  const bool lacks_angles = !has_rays && bars.limited_by == ErrorSource::mesh &&
                            2 * problem.momentum.azimuthal.value_or(0) <= angles_for_mesh(plan);
  const auto [key, text] =
      advice.at(static_cast<std::size_t>(lacks_angles ? ErrorSource::angles : bars.limited_by));
  return Warning{key, fmt::format("{} may be off by {}, mostly through {}, or set solver.accuracy",
                                  bars.worst_path, as_percent(bars.worst), text)};
}

}  // namespace fermiflux

#include "fermiflux/solvers/smearing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/core/si_prefix.hpp"
#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux {
namespace {

/// Relative errors, fitted to the difference from rays.
struct Smearing {
  double by_cells = 0, by_angles = 0;
  std::string of_what{};

  [[nodiscard]] double total() const { return by_cells + by_angles; }
};

/// In metres and radians.
struct FlightScales {
  double width, free_path, radius, cell, angle;
};

FlightScales flight_scales(const Plan& plan, const EnergyShells& shells) {
  const Case& problem = plan.problem;
  const Extent& extent = plan.extent;
  FlightScales scales{extent.width, largest_knudsen_number(plan.knudsen) * extent.width,
                      rays::path_lengths(problem, shells, plan.media.get()).radius, extent.widest_cell,
                      2 * pi / *problem.momentum.azimuthal};
  if (problem.solver.mode == Mode::transient) {
    const double speed = shells.thermal_mean([](const EnergyNode<double>& node) { return node.speed; });
    scales.free_path = std::min(scales.free_path, speed * problem.solver.end_time);
  }
  if (problem.mesh_file) scales.cell = extent.mean_cell();
  if (extent.dimension == 3) scales.angle = std::max(scales.angle, pi / *problem.momentum.polar);
  return scales;
}

/// Carriers leak between the orbits that close and those that touch a boundary, in each of their many turns.
Smearing of_closed_orbits(const Plan& plan, const FlightScales& scales) {
  const std::array<bool, 3>& obstructed = plan.extent.is_obstructed;
  const bool feels_edges =
      !plan.problem.contacts.empty() || any_is_rough(plan.problem.walls) || (obstructed[0] && obstructed[1]);
  // A junction is an edge too.
  if (!rays::refracts(plan.media.get()) && (!(obstructed[0] || obstructed[1]) || !feels_edges)) return {};
  // Along a smooth channel too narrow for circles, skipping orbits leak in the same way, but less.
  const auto is_smooth = [](const Wall& wall) { return wall.specularity > 0; };
  const bool skips = plan.problem.contacts.empty() &&
                     std::any_of(plan.problem.walls.begin(), plan.problem.walls.end(), is_smooth);
  const double fit = scales.width / (2 * scales.radius);
  if (fit == 0 || (fit < 1 && !skips)) return {};
  const double turns = std::min(scales.free_path / scales.radius, 1e6);
  const double leak =
      (fit < 1 ? 0.4 * fit * fit : 1) * 0.45 * std::max(std::sqrt(turns) - 1.5, 0.0) / scales.width;
  return {leak * scales.cell, leak * 0.4 * scales.radius * scales.angle,
          "cyclotron orbits of radius " + with_prefix(scales.radius, "m")};
}

/// A narrow contact sends out one beam for each angle, which hits or misses a third contact or a probe. The
/// resistance between just two contacts hardly suffers, unless a junction may focus one on the other.
Smearing of_beams(const Plan& plan, const FlightScales& scales) {
  const std::vector<double>& areas = plan.extent.contact_areas;
  const bool has_junction = rays::refracts(plan.media.get());
  const bool has_target = areas.size() > 2 || !plan.problem.probes.empty() || has_junction;
  if (plan.extent.dimension == 1 || areas.empty() || !has_target) return {};
  const double opening =
      std::pow(*std::min_element(areas.begin(), areas.end()), 1.0 / (plan.extent.dimension - 1));
  if (!(opening > 0 && opening < 0.9 * scales.width)) return {};
  const double uncollided = std::exp(-std::min(2 * scales.width, pi * scales.radius) / scales.free_path);
  const double by_cells =
      scales.radius < 1.5 * scales.width || has_junction ? 0.8 * std::pow(scales.cell / opening, 1.5) : 0;
  const double by_angles =
      0.3 * std::pow(std::min(scales.width, 2 * scales.radius) * scales.angle / opening, 2);
  return {uncollided * std::min(by_cells, 1.0), uncollided * std::min(by_angles, 1.0),
          fmt::format("the flights from a contact {} wide", with_prefix(opening, "m"))};
}

}  // namespace

std::optional<Warning> smearing_warning(const Plan& plan, const EnergyShells& shells) {
  const FlightScales scales = flight_scales(plan, shells);
  const Smearing worst = std::max(of_closed_orbits(plan, scales), of_beams(plan, scales),
                                  [](const Smearing& a, const Smearing& b) { return a.total() < b.total(); });
  if (worst.total() <= 0.02) return {};
  const bool blames_cells = worst.by_cells > worst.by_angles;
  const char* cells_key = plan.problem.mesh_file ? "mesh.file" : "mesh.cells";
  const SolverOptions& solver = plan.problem.solver;
  const bool suits_rays = solver.mode != Mode::transient && solver.response == Response::linear;
  return Warning{
      blames_cells ? cells_key : "momentum.azimuthal",
      fmt::format("the {} cannot resolve {} in so clean a device, so results may be off by {}. Use more of "
                  "them, or {}",
                  blames_cells ? "cells" : "angles", worst.of_what,
                  worst.total() > 0.3 ? "30% or more" : fmt::format("about {:.0f}%", 100 * worst.total()),
                  suits_rays
                      ? "solver.method = \"rays\""
                      : "compare with a linear steady or harmonic run, which can follow exact orbits")};
}

}  // namespace fermiflux

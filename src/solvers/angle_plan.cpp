#include "fermiflux/solvers/angle_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/harmonics.hpp"
#include "fermiflux/solvers/media_plan.hpp"

namespace fermiflux {
namespace {

struct AngleCounts {
  int polar = 0;
  int azimuthal = 0;
};

/// The longer the flights, the sharper the features of f in angle.
AngleCounts usual_counts(const Case& problem, double knudsen) {
  const int level = knudsen < 0.15 ? 0 : knudsen < 2 ? 1 : 2;
  const auto by_level = [level](int diffusive, int mixed, int ballistic) {
    return std::array{diffusive, mixed, ballistic}[level];
  };
  if (direction_options(problem).in_rings && problem.mesh.dimension == 1)
    return {by_level(8, 8, 12), by_level(64, 128, 256)};
  const int for_bends = problem.mesh.dimension == 1 && has_density_profile(problem) ? 2 : 1;
  if (problem.material.dimension == 2) return {0, for_bends * by_level(32, 64, 128)};
  if (problem.mesh.dimension == 1) return {for_bends * by_level(16, 32, 48), 16};
  if (problem.mesh.dimension == 2) return {by_level(8, 8, 12), by_level(32, 32, 64)};
  return {problem.mesh_file ? by_level(8, 12, 16) : 16, by_level(16, 32, 32)};
}

/// Infinite without a field.
double cyclotron_radius(const EnergyShells& shells) {
  return shells.thermal_mean([](const auto& node) { return node.speed; }) / shells.mean_cyclotron_frequency();
}

/// In a clean film or channel, carriers that graze the rough walls take much of the current. These counts
/// resolve them to about 0.1%. They are 0 for any other device.
AngleCounts grazing_counts(const Plan& plan, const EnergyShells& shells) {
  const Case& problem = plan.problem;
  const std::array<bool, 3>& walled = plan.extent.is_obstructed;
  // Within this angle of the walls, a flight ends by a collision or along its orbit, and not at the far wall.
  const double angle = std::max(1 / largest_knudsen_number(plan.knudsen),
                                std::sqrt(plan.extent.width / cyclotron_radius(shells)));
  if (std::count(walled.begin(), walled.end(), true) != 1 || !any_is_rough(problem.walls) || angle == 0)
    return {};
  const auto count = [](double wanted) { return 8 * static_cast<int>(std::ceil(std::min(wanted, 1e6) / 8)); };
  // The first of n Gauss nodes lies about 1 / n^2 from the wall, and the first even one 1 / n.
  const bool is_even = direction_options(problem).in_rings;
  if (problem.material.dimension == 3 && (walled[2] || (problem.mesh.dimension == 1 && !is_even)))
    return {count(4 / std::sqrt(angle)), 0};
  return {0, count(is_even ? 10 / angle : 10 / std::sqrt(angle))};
}

}  // namespace

int angles_for_mesh(const Plan& plan) {
  const Extent& extent = plan.extent;
  if (extent.dimension == 1 || plan.problem.contacts.empty()) return 0;
  const double flight = extent.width * std::min(1.0, largest_knudsen_number(plan.knudsen));
  const double cell = extent.mean_cell();
  // A sphere of directions blurs the beams far more than a ring.
  const double wanted = (plan.problem.material.dimension == 2 ? 4 : 0.5) * flight / cell;
  return 32 * static_cast<int>(std::lround(std::min(wanted, 1024.0) / 32));
}

void choose_angles(Plan& plan, const EnergyShells& shells) {
  Case& problem = plan.problem;
  const AngleCounts usual = usual_counts(problem, largest_knudsen_number(plan.knudsen));
  const AngleCounts grazing = grazing_counts(plan, shells);
  const bool has_field = couples_azimuths(problem);
  // A field costs the square of the count in each ring.
  const int most = problem.mesh.dimension > 1 || (has_field && problem.material.dimension == 3) ? 256 : 1024;
  const auto choose = [&](std::optional<int>& count, const char* key, int at_least, int needed) {
    if (!count) count = std::max(at_least, std::min(needed, most));
    if (2 * *count >= needed) return;
    plan.warnings.push_back(
        {key, fmt::format("{} angles miss carriers that graze the walls of so clean a film or channel, so "
                          "its currents may be too low by over 2%. It needs about {}",
                          *count, needed)});
  };
  if (problem.material.dimension == 3)
    choose(problem.momentum.polar, "momentum.polar", usual.polar, grazing.polar);
  // For the mesh's sake a case grows to a few gigabytes at most. Its error bars then ask for more angles.
  const double for_each_angle =
      static_cast<double>(plan.extent.cells * shells.nodes.size()) * problem.momentum.polar.value_or(1);
  const int affordable = 32 * static_cast<int>(std::min(5e7 / for_each_angle, 1024.0) / 32);
  choose(problem.momentum.azimuthal, "momentum.azimuthal",
         std::max({usual.azimuthal, std::min(angles_for_mesh(plan), affordable),
                   std::min(8 * ((highest_slow_harmonic(shells, 0.9) + 1) / 2), most)}),
         grazing.azimuthal);

  // A ring that the field rotates must fill whole vectors on every back end.
  if (int& azimuthal = *problem.momentum.azimuthal; has_field && azimuthal % 8 != 0) {
    azimuthal += 8 - azimuthal % 8;
    plan.warnings.push_back({"momentum.azimuthal",
                             fmt::format("{} a multiple of 8, so {} are used",
                                         has_harmonic_rates(problem.material) ? "rates for each harmonic need"
                                                                              : "a magnetic field needs",
                                         azimuthal)});
  }
}

}  // namespace fermiflux

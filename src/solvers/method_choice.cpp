#include "fermiflux/solvers/method_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "fermiflux/core/si_prefix.hpp"
#include "fermiflux/rays/harmonic_basis.hpp"
#include "fermiflux/solvers/conserved.hpp"
#include "fermiflux/solvers/media_plan.hpp"
#include "fermiflux/solvers/validity.hpp"

namespace fermiflux {
namespace {

/// Their set-up and their memory grow as the square of the count.
constexpr int most_harmonics_of_rays = 8;

/// In a field, on the surfaces of a file, or where carriers are refracted, each energy has orbits of its own,
/// and thermoelectric effects are the differences between them. Few rays tell these apart unless kT is a fair
/// share of the Fermi energy.
bool blurs_thermopower(const Plan& plan, const EnergyShells& shells, double least_share) {
  const Case& problem = plan.problem;
  const auto share = [&](const EnergyShells& own) {
    return thermoelectric_share(
        plan.media ? plan.media->list[&own - plan.media->shells.data()].material : problem.material,
        own.reference);
  };
  return (problem.drive.magnetic_field.value_or(0) != 0 || problem.material.has_band_file() ||
          rays::refracts(plan.media.get())) &&
         has_thermal_drive(problem) && largest_in_media(plan, shells, share) < least_share;
}

/// Of the interfaces and the contacts that pass anything.
double least_transmission(const Case& problem) {
  double least = 1;
  const auto include = [&least](const auto& barriers) {
    for (const auto& barrier : barriers)
      least = barrier.transmission > 0 ? std::min(least, barrier.transmission) : least;
  };
  include(problem.interfaces), include(problem.contacts);
  return least;
}

/// The volume of the device over the area of its interfaces.
double spacing_of_interfaces(const Plan& plan) {
  const std::shared_ptr<const Mesh> mesh = plan.extent.mesh.of(plan.problem);
  double area = 0;
  for (const Cut& cut : mesh->cuts) area += cut.interface < 0 ? 0 : mesh->faces[cut.faces[0]].area;
  return plan.extent.volume / area;
}

/// Circles that graze a step of a profile skip along it, which they would not do in a smooth density. The
/// cells of the DUGKS blur that, and exact orbits do not.
bool skips_along_levels(const Plan& plan, const EnergyShells& shells) {
  const rays::PathLengths paths = rays::path_lengths(plan.problem, shells, plan.media.get());
  return plan.media && has_density_profile(plan.problem) &&
         paths.radius < std::min(plan.extent.width, largest_knudsen_number(plan.knudsen) * plan.extent.width);
}

/// What rays can do only in one uniform material.
std::optional<std::string> obstacle_to_branching(const Plan& plan) {
  const Case& problem = plan.problem;
  if (!plan.media) return {};
  const auto drifts = [](const Contact& contact) { return norm(contact.drift_velocity) > 0; };
  if (rays::refracts(plan.media.get()) &&
      std::any_of(problem.contacts.begin(), problem.contacts.end(), drifts))
    return "rays take no drift_velocity of a contact where the bands or the density change";
  // The choices of a ray that never ends are no better than chance. That suffices if many of them count.
  const double transmission = least_transmission(problem);
  if (rays::never_ends_rays(problem) && transmission < 1 &&
      (transmission < 0.25 ||
       largest_knudsen_number(plan.knudsen) * plan.extent.width > 2.5 * spacing_of_interfaces(plan)))
    return "without a contact or a diffuse wall, rays cannot resolve interfaces that limit the current so "
           "much more than collisions do";
  return {};
}

/// Whether some band of some medium scatters with one time and one mean free path.
bool mixes_times_and_paths(const Plan& plan) {
  const auto mixes = [](const Material& material) {
    return std::any_of(material.bands.begin(), material.bands.end(), [](const Band& band) {
      return !band.mr.is_off() && !band.mc.is_off() && band.mr.is_mean_free_path != band.mc.is_mean_free_path;
    });
  };
  return mixes(plan.problem.material) ||
         (plan.media && std::any_of(plan.media->list.begin(), plan.media->list.end(),
                                    [&](const Medium& medium) { return mixes(medium.material); }));
}

/// Why rays cannot solve a case, if so.
std::optional<std::string> obstacle_to_rays(const Plan& plan, const EnergyShells& shells,
                                            const rays::Resolution& resolution) {
  const Case& problem = plan.problem;
  if (problem.solver.mode == Mode::transient) return "rays do not follow a run in time";
  if (problem.solver.response != Response::linear) return "rays need solver.response = \"linear\"";
  if (exchanges_heat(problem)) return "rays have no lattice and no heat sources";
  if (!plan.models.empty()) return "rays know only the bands, collisions and contacts of a case file";
  if (std::optional<std::string> obstacle = obstacle_to_branching(plan)) return obstacle;

  if (!shells.surfaces.empty() && mixes_times_and_paths(plan))
    return "in an anisotropic material, rays need two times or two mean free paths for each band, and not "
           "one of each";
  if (!shells.surfaces.empty() && charges_gates(problem))
    return "in an anisotropic material, rays have no gates";
  if (const int harmonics = rays::HarmonicBasis(shells).count; harmonics > most_harmonics_of_rays)
    return fmt::format("rays take up to {} harmonics with rates of their own, and this case has {}",
                       most_harmonics_of_rays, harmonics);
  const auto ends_at_zero = [](const Band& band) {
    return !band.harmonic_rates.empty() && band.harmonic_rates.back() == 0;
  };
  if (std::any_of(problem.material.bands.begin(), problem.material.bands.end(), ends_at_zero))
    return "rays need the last of harmonic_rates to be above 0";
  const rays::PathLengths paths = rays::path_lengths(problem, shells, plan.media.get());
  const double shortest = paths.shortest();
  // A low density asks for wide cells, as the coarser solves of an error bar do.
  if (resolution.widest_cell * std::sqrt(std::min(1.0, problem.solver.ray_density)) > 2 * shortest) {
    return fmt::format("rays would need too many cells to resolve a {} of {}",
                       shortest == paths.radius   ? "cyclotron radius"
                       : shortest == paths.radian ? "flight per radian"
                                                  : "mean free path",
                       with_prefix(shortest, "m"));
  }
  if (blurs_thermopower(plan, shells, 1e-3))
    return "in a magnetic field, a band from a file or a junction, rays cannot resolve the thermoelectric "
           "effects of so cold a metal";
  if (problem.solver.mode == Mode::harmonic) return {};
  if (!frictionless_axes(plan, shells).empty())
    return "rays cannot find a steady state in which nothing takes out the momentum";
  const auto shells_without_collisions = [](const EnergyShells& own) {
    return own.thermal_sum([](const EnergyNode<double>& node) { return total_rate(node) == 0 ? 1.0 : 0.0; });
  };
  if (norm(problem.drive.electric_field) + norm(problem.drive.temperature_gradient) > 0 &&
      largest_in_media(plan, shells, shells_without_collisions) > 0)
    return "rays cannot follow a uniform drive in a band that never scatters";
  return {};
}

struct Preference {
  bool is_for_rays;
  std::string reason;
};

/// The grid in phase space smears what flights carry from one boundary to another. Rays are the more costly,
/// and their fields the rougher, where collisions smooth f first.
Preference preference(const Plan& plan, const EnergyShells& shells) {
  const Case& problem = plan.problem;
  if (problem.momentum.azimuthal || problem.momentum.polar)
    return {false, "the case gives counts of angles, which rays do not have"};
  // In a field, a junction guides carriers as a wall does.
  const bool has_guides = problem.drive.magnetic_field.value_or(0) != 0 && rays::refracts(plan.media.get());
  if (plan.extent.is_obstructed == std::array<bool, 3>{} && !has_guides)
    return {false, "the device has no boundary"};
  if (least_transmission(problem) < 0.1 && rays::all_reflect(problem.walls))
    return {false, "few rays get out of a smooth device whose interfaces or contacts pass so little"};
  if (least_transmission(problem) < 1 && rays::never_ends_rays(problem))
    return {false, "without a contact or a diffuse wall, rays sample its interfaces no better than chance"};
  if (skips_along_levels(plan, shells))
    return {false, "in this field, exact orbits would feel the steps that stand for a smooth density"};
  // Along a film, a channel or a wire, the angles of the DUGKS crowd where carriers graze the walls.
  const auto obstructed =
      std::count(plan.extent.is_obstructed.begin(), plan.extent.is_obstructed.end(), true);
  const bool is_straight =
      problem.mesh.dimension == 1 || (problem.contacts.empty() && obstructed < problem.material.dimension);
  const double width = plan.extent.width;
  const rays::PathLengths paths = rays::path_lengths(problem, shells, plan.media.get());
  const double radius = paths.radius;
  // The cleanest band carries the current, but the dirtiest sets the cost of rays.
  const double free_path =
      paths.free_path < width / 16 ? paths.free_path : largest_knudsen_number(plan.knudsen) * width;
  // Rays that graze a film cross many cells along a periodic axis of its mesh.
  const bool is_periodic_film = is_straight && obstructed == 1 && problem.mesh.dimension > 1 &&
                                !problem.mesh_file && radius == infinity;
  double least_path = is_periodic_film ? 500 * width : is_straight ? 20 * width : width / 3;
  // Orbits far smaller than the device shape only its edges.
  if (radius > width / 64)
    least_path = std::min(least_path, std::max(is_straight ? radius : radius / 1.5, width / 16));
  return {free_path >= least_path,
          fmt::format("the mean free path is {}, and in this device rays take over from {}",
                      with_prefix(free_path, "m"), with_prefix(least_path, "m"))};
}

}  // namespace

void choose_method(Plan& plan, const EnergyShells& shells, int ranks) {
  Method& method = plan.problem.solver.method;
  if (method != Method::rays && method != Method::automatic) return;
  const rays::Resolution resolution =
      rays::choose_resolution(plan.problem, plan.extent, shells, plan.media.get(), ranks);
  const std::optional<std::string> obstacle = obstacle_to_rays(plan, shells, resolution);
  if (method == Method::automatic) {
    const Preference choice = obstacle ? Preference{false, *obstacle} : preference(plan, shells);
    method = choice.is_for_rays ? Method::rays : Method::implicit;
    plan.why_this_method = choice.reason;
  } else if (obstacle) {
    throw InputError("solver.method", *obstacle + ". Leave this key out, or set it to \"implicit\"");
  }
  if (method != Method::rays) return;
  plan.rays = resolution;
  if (skips_along_levels(plan, shells)) {
    plan.warnings.push_back(
        {"solver.method",
         "in this field, exact orbits feel the steps that stand for a smooth density, so results may be a "
         "few percent off however fine the mesh. Compare with \"implicit\""});
  }
  if (blurs_thermopower(plan, shells, 0.01) && plan.problem.solver.ray_density <= 1) {
    plan.warnings.push_back(
        {"solver.ray_density",
         "each energy has rays of its own, and so far below the Fermi temperature, thermoelectric "
         "voltages and currents may be several percent off. Set this to 4, and compare"});
  }
}

}  // namespace fermiflux

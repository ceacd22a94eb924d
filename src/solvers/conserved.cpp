#include "fermiflux/solvers/conserved.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace fermiflux {

bool keeps_particles(const Case& problem) {
  return std::all_of(problem.contacts.begin(), problem.contacts.end(),
                     [](const Contact& contact) { return contact.current.has_value(); });
}

bool keeps_heat(const Case& problem) {
  return std::all_of(problem.contacts.begin(), problem.contacts.end(),
                     [](const Contact& contact) { return contact.heat_current.has_value(); });
}

std::vector<int> frictionless_axes(const Case& problem, const EnergyShells& shells, double time_step) {
  // A step cannot tell a smaller loss from rounding.
  constexpr double least_loss = 1e-11;
  const auto is_rough = [](const Wall& wall) { return wall.specularity < 1; };
  const Box& box = problem.mesh;
  const bool has_sides = std::count(box.periodic.begin(), box.periodic.end(), true) < box.dimension;
  if (!problem.contacts.empty() ||
      (has_sides && std::any_of(problem.walls.begin(), problem.walls.end(), is_rough)) ||
      time_step * shells.thermal_mean([](const EnergyNode<double>& node) { return node.mr_rate; }) >
          least_loss) {
    return {};
  }
  std::vector<int> axes;
  for (int axis = 0; axis < direction_options(problem).active_axes; ++axis) {
    if (axis >= box.dimension || box.periodic[axis]) axes.push_back(axis);
  }
  return axes;
}

void require_single_steady_state(const Plan& plan, const EnergyShells& shells) {
  const Case& problem = plan.problem;
  if (problem.solver.mode != Mode::steady) return;
  const auto is_probe = [](const Contact& contact) {
    return contact.current == 0 && contact.heat_current == 0;
  };
  if (keeps_heat(problem) && !std::all_of(problem.contacts.begin(), problem.contacts.end(), is_probe)) {
    throw InputError("contact",
                     "every contact has a given heat_current, so nothing sets the temperature or takes out "
                     "the Joule heat. Give one of them a temperature instead");
  }
  if (!problem.contacts.empty()) return;
  for (std::size_t band = 0; band < problem.material.bands.size(); ++band) {
    const Band& given = problem.material.bands[band];
    if (!given.mr.is_off() || !given.mc.is_off()) continue;
    throw InputError(
        fmt::format("material.band.{}", band),
        "never scatters, and the device has no contacts, so its steady state depends on the way there. "
        "Give a finite tau_mr or tau_mc, or set solver.method = \"march\"");
  }
  for (const int axis : frictionless_axes(problem, shells, plan.time_step)) {
    if (axis < 2 && problem.drive.magnetic_field.value_or(0) != 0) {
      throw InputError("drive.magnetic_field",
                       "nothing takes out the momentum, so the cyclotron motion never dies "
                       "away. Give a shorter tau_mr or a wall with specularity below 1, or run a transient");
    }
    if (problem.drive.electric_field[axis] == 0 && problem.drive.temperature_gradient[axis] == 0) continue;
    throw InputError(
        "drive", fmt::format("there is no steady state, as nothing takes out the momentum along {}. Give a "
                             "shorter tau_mr or a wall with specularity below 1, or run a transient",
                             "xyz"[axis]));
  }
}

}  // namespace fermiflux

#include "fermiflux/mesh/periodic_sides.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "fermiflux/mesh/element_geometry.hpp"

namespace fermiflux {
namespace {

std::set<FaceKey> named_facets(const Case& problem, const ElementMesh& mesh) {
  std::set<FaceKey> named;
  const auto add = [&](const Placement& placement) {
    for (const int group : placement.groups) {
      for (const Element& facet : mesh.places()[group].facets) named.insert(key_of(facet));
    }
  };
  for (const Contact& contact : problem.contacts) add(contact.placement);
  for (const Wall& wall : problem.walls) add(wall.placement);
  return named;
}

[[noreturn]] void refuse_link(const PeriodicLink& link, const std::string& fault) {
  throw InputError("mesh.file",
                   fmt::format("$Periodic pairs {} {}. Only sides that differ by one period along x, y or z "
                               "can be joined: draw such a cell, or keep these sides as boundaries by naming "
                               "them with `on` in a wall or contact",
                               link.name, fault));
}

}  // namespace

PeriodicSides periodic_sides(const Case& problem) {
  const ElementMesh& mesh = *problem.mesh_file.value().elements;
  if (mesh.links.empty()) return {};
  const std::set<FaceKey> named = named_facets(problem, mesh);
  const auto is_named = [&](const Element& facet) { return named.count(key_of(facet)) > 0; };
  PeriodicSides sides;
  for (const PeriodicLink& link : mesh.links) {
    if (!link.fault.empty()) {
      if (std::all_of(link.originals.begin(), link.originals.end(), is_named) ||
          std::all_of(link.copies.begin(), link.copies.end(), is_named))
        continue;
      refuse_link(link, link.fault);
    }
    for (std::size_t i = 0; i < link.copies.size(); ++i) {
      if (is_named(link.originals[i]) || is_named(link.copies[i])) continue;
      sides.pairs.push_back({link.originals[i], link.copies[i]});
      double& period = sides.periods[link.axis];
      if (period == 0) period = link.period;
      if (std::abs(period - link.period) <= period_tolerance * period) continue;
      const double unit = problem.mesh_file->unit;
      refuse_link(link, fmt::format("with a period of {:.7g} along {}, and other sides with {:.7g}",
                                    link.period / unit, "xyz"[link.axis], period / unit));
    }
  }
  return sides;
}

void take_periods_from_file(Case& problem) {
  if (!problem.mesh_file) return;
  const Vector3 periods = periodic_sides(problem).periods;
  for (int axis = 0; axis < 3; ++axis) {
    problem.mesh.periodic[axis] = periods[axis] > 0;
    if (periods[axis] > 0) problem.mesh.size[axis] = periods[axis];
  }
}

}  // namespace fermiflux

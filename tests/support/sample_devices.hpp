// Small, strongly driven devices that between them take every path through the kernels. Their odd counts of
// nodes leave packs and runs partly filled.
#pragma once

#include <vector>

#include "support/meshes.hpp"
#include "support/runs.hpp"

namespace fermiflux::testing {

/// Two bands without MC collisions, a graded mesh and a waveform.
inline Case sample_slab() {
  Case problem = slab_of(semimetal(3, 1e-13), 1e-7, 37, 0.02);
  problem.title = "slab";
  problem.mesh.grading[0] = 2;
  set_nodes(problem, 19, 6, 4);
  problem.contacts[0].waveform = {WaveShape::sine, 2e13};
  problem.contacts[1].temperature = 360;
  problem.initial = {InitialShape::gaussian, 40, 0.005, {}, {}, {6e-8}, 2e-8};
  problem.probes = {{"middle", {5.1e-8}}};
  return problem;
}

/// A drive along a periodic axis, a contact on part of a side, and a drift small enough for the series.
inline Case sample_sheet(int columns = 10, int rows = 7) {
  Case problem = box_of(gray(2, 2e-12, 2e-13), {2e-6, 1e-6}, {columns, rows});
  problem.title = "sheet";
  problem.mesh.periodic[0] = true;
  set_nodes(problem, 17, 0, 20);
  problem.contacts = {contact_on(Side::ymin, 1e-5), contact_on(Side::ymax, 0, {{0, 1.2e-6}})};
  problem.contacts[1].temperature = 30.3;
  problem.walls = {{"rest", {}, 0.4}};
  problem.drive = {{20}, {1e5}};
  problem.solver.limiter = Limiter::none;
  problem.probes = {{"seam", {1e-8, 4e-7}}};
  return problem;
}

/// All kinds of wall, and a drift too large for the series.
inline Case sample_block() {
  const Material material = semiconductor(power_law(3e-13, 0.03, -0.5), constant_time(2e-14));
  Case problem = box_of(material, {5e-8, 4e-8, 3e-8}, {5, 4, 3});
  problem.title = "block";
  problem.mesh.grading[1] = 1.5;
  set_nodes(problem, 18, 4, 4);
  problem.contacts = {contact_on(Side::xmin, 0.01, {{0, 2e-8}, {0, 2e-8}}), contact_on(Side::xmax)};
  problem.contacts[0].drift_velocity = {8e4, 2e4, 0};
  problem.walls = {{"mirror", {{Side::ymin}, {}}, 1}, {"rough", {{Side::zmax}, {}}, 0}, {"rest", {}, 0.6}};
  problem.initial = {InitialShape::gaussian, 50, -0.005, {3e4, -6e4, 5e4}, {}, {3e-8, 1e-8, 2e-8}, 2e-8};
  problem.probes = {{"corner", {5e-8, 0, 1e-8}}};
  return problem;
}

/// Triangles and quadrilaterals, slanted walls, a magnetic field, a given current and a floating probe.
inline Case sample_wedge() {
  const Mapping wedge = [](const Vector3& at) {
    return Vector3{4e-7 * at[0], 3e-7 * (at[1] - 0.4) * (1 - 0.4 * at[0]), 0};
  };
  Case problem = on_grid(gray(2, 5e-13, 2e-13), {5, 3}, {Shape::triangle, Shape::quadrilateral}, wedge, 0.15);
  problem.title = "wedge";
  set_nodes(problem, 13, 0, 8);
  problem.contacts = {contact_on_group(Side::xmin), contact_on_group(Side::xmax)};
  problem.contacts[0].current = 2e-6;
  problem.contacts[0].waveform = {WaveShape::step, 0, 0, 0, 1e-13};
  Contact& probe = add_contact(
      problem, "probe", [](const Vector3& at) { return at[1] < 0 && std::abs(at[0] - 2e-7) < 1.2e-7; });
  probe.current = probe.heat_current = 0;
  problem.walls = {{"mirror", {{}, {}, {static_cast<int>(Side::ymax)}}, 1}, {"rest", {}, 0.5}};
  problem.drive.magnetic_field = 0.3;
  problem.initial = {InitialShape::gaussian, 3, 1e-3, {2e3, 4e3}, {}, {2e-7, 0}, 1e-7};
  problem.probes = {{"inside", {1e-7, 5e-8}}};
  problem.solver.limiter = Limiter::none;
  return problem;
}

/// Tetrahedra between slanted mirrors, with electrons and holes that a field turns in opposite ways.
inline Case sample_shard() {
  Case problem =
      on_grid(semimetal(3, 1e-13), {2, 2, 1}, {Shape::tetrahedron}, brick({6e-8, 5e-8, 3e-8}, 0.3, 0.6), 0.2);
  problem.title = "shard";
  set_nodes(problem, 9, 4, 8);
  problem.contacts = {contact_on_group(Side::xmin, 0.005), contact_on_group(Side::xmax)};
  problem.walls = {{"rest", {}, 0.8}};
  problem.drive.magnetic_field = -3;
  problem.initial = {InitialShape::gaussian, 20, 0.004, {}, {}, {2e-8, 2e-8, 2e-8}, 3e-8};
  return problem;
}

/// As transient runs whose last, shorter interval changes the time step.
inline std::vector<Case> sample_devices() {
  std::vector<Case> devices{sample_slab(), sample_sheet(), sample_block(), sample_wedge(), sample_shard()};
  for (Case& device : devices) {
    device = for_steps(9, device);
    device.output.interval = device.solver.end_time * 0.41;
  }
  return devices;
}

}  // namespace fermiflux::testing

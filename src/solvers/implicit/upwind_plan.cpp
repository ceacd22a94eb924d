#include <cmath>
#include <map>
#include <set>

#include "fermiflux/mesh/upwind_order.hpp"
#include "fermiflux/solvers/implicit/transport_sweep.hpp"

namespace fermiflux {
namespace {

/// The directions of a group, as far as they decide which way the faces are crossed.
std::vector<Vector3> headings_of(int group, const Discretisation& discretisation,
                                 const std::array<bool, 3>& uniform_axes) {
  const Mesh& mesh = discretisation.mesh;
  const std::vector<Direction<double>>& directions = discretisation.directions;
  std::set<Vector3> headings;
  for (int d = group * backend::group_width;
       d < (group + 1) * backend::group_width && d < static_cast<int>(directions.size()); ++d) {
    Vector3 s{};
    for (int axis = 0; axis < mesh.dimension; ++axis)
      s[axis] = uniform_axes[axis] ? 0 : directions[d].s[axis];
    // Rounding lets the rings of a 2D mesh share their orders.
    const double length = norm(s);
    for (double& part : s) {
      if (part != 0)
        part = mesh.is_box ? std::copysign(1.0, part)
                           : std::ldexp(std::round(std::ldexp(part / length, 32)), -32);
    }
    headings.insert(s);
  }
  return {headings.begin(), headings.end()};
}

std::vector<Chunk> make_jobs(const PhaseSpace& space, const std::vector<IndexRange>& levels) {
  std::vector<Chunk> jobs;
  for (int slab = 0; slab < space.energy_slabs(); ++slab) {
    for (int group = 0; group < space.groups; ++group) {
      // With few energies, neighbouring groups share the cost of walking the mesh.
      const bool joins = group > 0 && levels[group].begin == levels[group - 1].begin &&
                         group - jobs.back().groups.begin < space.chunk_groups;
      if (!joins) jobs.push_back({{group, group}, space.chunk(slab).energies});
      jobs.back().groups.end = group + 1;
    }
  }
  return jobs;
}

void add_faces(const Discretisation& discretisation, double time_step,
               const std::array<bool, 3>& uniform_axes, UpwindPlan& plan) {
  const Mesh& mesh = discretisation.mesh;
  const Subdomain& part = discretisation.part;
  const std::vector<BoundaryFace> boundary = to_host(discretisation.boundary.faces);
  auto next_boundary = boundary.begin();  // They come in the order of this loop.
  std::vector<int> starts{0};
  std::vector<UpwindFace> faces;
  std::vector<UpwindPlan::Wall> walls;
  plan.first_wall_row = static_cast<int>(part.cells.size());
  for (int cell = 0; cell < part.owned; ++cell) {
    for (const FaceSide& side : mesh.sides_of(part.cells[cell])) {
      const Face& face = mesh.faces[side.face];
      int source = -1;
      if (mesh.beyond(side) != no_cell) {
        if (is_across(face, uniform_axes)) continue;
        source = part.local[mesh.beyond(side)];
      } else if (const int rule = next_boundary++->rule;
                 discretisation.boundary_index.rules[rule].surface.transmission < 1) {
        source = plan.first_wall_row + static_cast<int>(walls.size());
        walls.push_back({cell, rule});
      }
      const auto [x, y, z] =
          time_step * face.area / mesh.volumes[part.cells[cell]] * mesh.outward_normal(side);
      faces.push_back({{x, y, z}, source});
    }
    starts.push_back(static_cast<int>(faces.size()));
  }
  plan.face_starts = to_device("sweep face starts", starts);
  plan.faces = to_device("sweep faces", faces);
  plan.walls = to_device("sweep walls", walls);
}

}  // namespace

UpwindPlan make_upwind_plan(const Discretisation& discretisation, double time_step,
                            const std::array<bool, 3>& uniform_axes) {
  UpwindPlan plan;
  add_faces(discretisation, time_step, uniform_axes, plan);

  std::map<std::vector<Vector3>, IndexRange> known;
  std::vector<IndexRange> levels;
  std::vector<int> level_starts{0};
  std::vector<int> cells;
  for (int group = 0; group < discretisation.grid.space.groups; ++group) {
    const auto [entry, is_new] = known.try_emplace(headings_of(group, discretisation, uniform_axes));
    if (is_new) {
      entry->second.begin = static_cast<int>(level_starts.size()) - 1;
      for (const std::vector<int>& level :
           upwind_levels(discretisation.mesh, discretisation.part, entry->first, uniform_axes)) {
        cells.insert(cells.end(), level.begin(), level.end());
        level_starts.push_back(static_cast<int>(cells.size()));
      }
      entry->second.end = static_cast<int>(level_starts.size()) - 1;
    }
    levels.push_back(entry->second);
  }
  plan.jobs = to_device("sweep jobs", make_jobs(discretisation.grid.space, levels));
  plan.levels = to_device("sweep levels", levels);
  plan.level_starts = to_device("level starts", level_starts);
  plan.cells = to_device("swept cells", cells);
  return plan;
}

}  // namespace fermiflux

#include <algorithm>

#include "fermiflux/solvers/implicit/sweep.hpp"

namespace fermiflux {
namespace {

bool is_along(const Face& face, const std::array<bool, 3>& axes) {
  return (axes[0] && face.normal[0] != 0) || (axes[1] && face.normal[1] != 0) ||
         (axes[2] && face.normal[2] != 0);
}

/// A bit for each swept axis along which the direction points backwards.
unsigned octant_of(const Direction<double>& direction, int dimension,
                   const std::array<bool, 3>& uniform_axes) {
  unsigned octant = 0;
  for (int axis = 0; axis < dimension; ++axis)
    octant |= !uniform_axes[axis] && direction.s[axis] < 0 ? 1U << axis : 0;
  return octant;
}

std::vector<SweepPlan::Job> make_jobs(const Dugks& dugks, int dimension,
                                      const std::array<bool, 3>& uniform_axes) {
  const PhaseSpace& space = dugks.scheme().space;
  std::vector<unsigned> octants(space.groups);
  for (int d = 0; d < space.directions; ++d) {
    octants[d / backend::group_width] |= 1U << octant_of(dugks.grid().directions[d], dimension, uniform_axes);
  }
  std::vector<SweepPlan::Job> jobs;
  for (int slab = 0; slab < space.energy_slabs(); ++slab) {
    for (int group = 0; group < space.groups; ++group) {
      // With few energies, neighbouring groups share the cost of walking the mesh.
      const bool joins = group > 0 && jobs.back().octants == octants[group] &&
                         group - jobs.back().chunk.groups.begin < space.chunk_groups;
      if (!joins) jobs.push_back({{{group, group}, space.chunk(slab).energies}, octants[group]});
      jobs.back().chunk.groups.end = group + 1;
    }
  }
  return jobs;
}

void add_faces(const Dugks& dugks, const Mesh& mesh, const std::array<bool, 3>& uniform_axes,
               SweepPlan& plan) {
  const Subdomain& part = dugks.part();
  const std::vector<BoundaryFace> boundary = to_host(dugks.scheme().boundary.faces);
  const std::vector<BoundaryRule> rules = to_host(dugks.scheme().boundary.rules);
  auto next_boundary = boundary.begin();  // They come in the order of this loop.
  std::vector<int> starts{0};
  std::vector<SweepFace> faces;
  std::vector<SweepPlan::Wall> walls;
  plan.first_wall_row = static_cast<int>(part.cells.size());
  for (int cell = 0; cell < part.owned; ++cell) {
    for (const FaceSide& side : mesh.sides_of(part.cells[cell])) {
      const Face& face = mesh.faces[side.face];
      int source = -1;
      if (mesh.beyond(side) != no_cell) {
        if (is_along(face, uniform_axes)) continue;
        source = part.local[mesh.beyond(side)];
      } else if (const int rule = next_boundary++->rule; rules[rule].contact < 0) {
        source = plan.first_wall_row + static_cast<int>(walls.size());
        walls.push_back({cell, rule});
      }
      const double gain =
          (side.side == 0 ? 1 : -1) * dugks.scheme().time_step * face.area / mesh.volumes[part.cells[cell]];
      faces.push_back({{gain * face.normal[0], gain * face.normal[1], gain * face.normal[2]}, source});
    }
    starts.push_back(static_cast<int>(faces.size()));
  }
  plan.face_starts = to_device("sweep face starts", starts);
  plan.faces = to_device("sweep faces", faces);
  plan.walls = to_device("sweep walls", walls);
}

/// The owned cells by level, for electrons that travel into one octant.
std::vector<std::vector<int>> levels_towards(unsigned octant, const Mesh& mesh, const Subdomain& part,
                                             const std::array<bool, 3>& uniform_axes) {
  Vector3 heading{};
  for (int axis = 0; axis < mesh.dimension; ++axis) heading[axis] = (octant >> axis) % 2 == 0 ? 1 : -1;
  std::vector<std::pair<double, int>> order;
  order.reserve(part.owned);
  for (int cell = 0; cell < part.owned; ++cell)
    order.emplace_back(dot(heading, mesh.centres[part.cells[cell]]), part.cells[cell]);
  std::sort(order.begin(), order.end());
  std::vector<int> level_after(part.cells.size());  // 0 until a cell has its level.
  std::vector<std::vector<int>> levels;
  for (const auto& [distance, cell] : order) {
    int level = 0;
    for (const FaceSide& side : mesh.sides_of(cell)) {
      if (mesh.beyond(side) == no_cell || is_along(mesh.faces[side.face], uniform_axes)) continue;
      level = std::max(level, level_after[part.local[mesh.beyond(side)]]);
    }
    level_after[part.local[cell]] = level + 1;
    levels.resize(std::max<std::size_t>(levels.size(), level + 1));
    levels[level].push_back(part.local[cell]);
  }
  return levels;
}

}  // namespace

SweepPlan make_sweep_plan(const Dugks& dugks, const Mesh& mesh, const std::array<bool, 3>& uniform_axes) {
  SweepPlan plan;
  plan.jobs = to_device("sweep jobs", make_jobs(dugks, mesh.dimension, uniform_axes));
  add_faces(dugks, mesh, uniform_axes, plan);
  std::vector<int> octant_starts{0};
  std::vector<int> level_starts{0};
  std::vector<int> cells;
  for (unsigned octant = 0; octant < 1U << mesh.dimension; ++octant) {
    for (const std::vector<int>& level : levels_towards(octant, mesh, dugks.part(), uniform_axes)) {
      cells.insert(cells.end(), level.begin(), level.end());
      level_starts.push_back(static_cast<int>(cells.size()));
    }
    octant_starts.push_back(static_cast<int>(level_starts.size()) - 1);
  }
  plan.octant_starts = to_device("octant starts", octant_starts);
  plan.level_starts = to_device("level starts", level_starts);
  plan.cells = to_device("swept cells", cells);
  return plan;
}

}  // namespace fermiflux

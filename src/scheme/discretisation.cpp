#include "fermiflux/scheme/discretisation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fermiflux/runtime/environment.hpp"

namespace fermiflux {
namespace {

/// Free flight needs only the velocities, so a list of nodes streams as one shell with a direction for each.
MomentumGrid as_one_shell(const MomentumSpace& space) {
  MomentumGrid grid;
  const double speed = space.fastest_speed();
  grid.shells.nodes = {{0, 0, speed, 0, 0, 1, 0, 0, 0, 0}};
  for (const MomentumNode& node : space.nodes) {
    const auto [x, y, z] = 1 / speed * node.velocity;
    grid.directions.push_back({{x, y, z}, 0});
  }
  return grid;
}

}  // namespace

MomentumTables make_momentum_tables(const MomentumGrid& grid) {
  MomentumTables tables;
  // Padding weighs nothing. A padded direction repeats the last, so as to share its upwind side.
  EnergyNode<double> empty_shell{};
  empty_shell.vacant = 1;
  Direction<double> repeated = grid.directions.back();
  repeated.weight = 0;
  tables.energies = pack_and_copy("energies", grid.shells.nodes, empty_shell);
  tables.directions = pack_and_copy("directions", grid.directions, repeated, backend::group_width);
  tables.dimension = grid.angles.dimension;
  tables.linear = grid.shells.linear;
  tables.isotropic_reach = isotropic_reach(grid.directions, grid.angles);
  for (const EnergyNode<double>& node : grid.shells.nodes) {
    tables.largest_momentum = std::max(tables.largest_momentum, std::abs(node.momentum));
    if (node.cyclotron_frequency != 0) tables.rotates = true;
    if (tables.rotates || !grid.shells.further_rates.empty()) tables.ring_length = grid.angles.azimuthal;
    if (node.mc_rate > 0) tables.drift_axes = grid.angles.active_axes;
  }
  return tables;
}

Discretisation::Discretisation(const Case& problem, const Mesh& whole_mesh,
                               std::shared_ptr<const KineticModel> physics, const std::vector<int>& owners,
                               int rank, int blocks, int team_size)
    : mesh(whole_mesh), model(std::move(physics)) {
  const SlopeStencils stencils(mesh);
  part =
      make_subdomain(mesh, stencils, owners,
                     {rank, backend::tile_cells, backend::on_gpu ? 1 : thread_count(), std::max(blocks, 1)});
  const MomentumGrid layout = model->product ? *model->product : as_one_shell(model->space);
  directions = layout.directions;
  grid = {PhaseSpace(static_cast<int>(layout.shells.nodes.size()), static_cast<int>(directions.size())),
          make_momentum_tables(layout),
          make_tiling(mesh, stencils, part, problem.solver.limiter, backend::gpu_layout || team_size > 1,
                      interior_index),
          team_size};
  for (const IndexRange& ring : model->space.rings)
    grid.momentum.ring_length = std::max(grid.momentum.ring_length, ring.end - ring.begin);
  grid.momentum.rotates |= !model->space.rings.empty();
  boundary = make_boundary_faces(problem, mesh, part, *model, boundary_index);
}

PackRows Discretisation::to_rows(const std::string& label, const std::vector<NodeValues>& tables,
                                 double padding) const {
  const PhaseSpace& space = grid.space;
  const std::size_t length = static_cast<std::size_t>(space.row_length) * backend::pack_width;
  std::vector<double> values(tables.size() * length, padding);
  for (std::size_t row = 0; row < tables.size(); ++row) {
    auto value = tables[row].begin();
    for (int e = 0; e < space.energies; ++e) {
      for (int d = 0; d < space.directions; ++d) values[row * length + space.offset(d, e)] = *value++;
    }
  }
  PackRows rows = allocate(label, tables.size());
  copy_to_device(rows.data(), values.data(), values.size() * sizeof(double));
  return rows;
}

}  // namespace fermiflux

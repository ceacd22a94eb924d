#include "fermiflux/solvers/implicit/coarse_matrix.hpp"

#include <algorithm>
#include <optional>

#include "fermiflux/mesh/box.hpp"
#include "fermiflux/mesh/colouring.hpp"
#include "fermiflux/mesh/miniature.hpp"

namespace fermiflux {
namespace {

/// The linear response on a momentum grid that is just fine enough for the slow modes, so probing is cheap.
Case probing_case(const Device& device, Case problem) {
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  MomentumOptions& momentum = problem.momentum;
  if (device.problem.solver.response == Response::nonlinear) {
    momentum.energy_rule = EnergyRule::gauss;
    momentum.energies = 8;
  }
  const bool is_fluid = device.dugks.scheme().model.drift_axes > 0;
  if (momentum.polar) momentum.polar = std::min(*momentum.polar, problem.mesh.dimension == 1 ? 8 : 4);
  momentum.azimuthal = std::min(momentum.azimuthal.value_or(0), is_fluid ? 16 : 8);
  return problem;
}

/// Adds the block between two cells, held as (column mode, row mode), to the one between their patches.
void add_coupling(const Mesh& mesh, const Patches& patches, int row_cell, int column_cell, int modes,
                  const std::vector<double>& coupling, CoarseMatrix& matrix) {
  const int row_patch = patches.of_cell[row_cell];
  const int column_patch = patches.of_cell[column_cell];
  const int columns = patches.functions(column_patch) * modes;
  std::vector<CoarseMatrix::Block>& row = matrix.rows[row_patch];
  auto block = std::find_if(row.begin(), row.end(),
                            [&](const auto& other) { return other.column_patch == column_patch; });
  if (block == row.end()) {
    block = row.insert(
        block, {column_patch, std::vector<double>(static_cast<std::size_t>(patches.functions(row_patch)) *
                                                  modes * columns)});
  }
  const double share = mesh.volumes[row_cell] / patches.volumes[row_patch];
  for (int a = 0; a < patches.functions(row_patch); ++a) {
    for (int b = 0; b < patches.functions(column_patch); ++b) {
      const double factor = share * patches.values[row_cell][a] * patches.values[column_cell][b];
      for (int m = 0; m < modes; ++m) {
        for (int n = 0; n < modes; ++n)
          block->values[(a * modes + m) * columns + b * modes + n] += factor * coupling[n * modes + m];
      }
    }
  }
}

/// The columns of (1 - step) for all cells of one colour: for each mode, its amplitudes in every owned cell.
std::vector<std::vector<double>> probe_colour(Dugks& linear, const ModeBasis& basis, const PackRows& f,
                                              const std::vector<int>& colours, int colour) {
  const Subdomain& part = linear.part();
  const std::size_t modes = basis.size();
  std::vector<std::vector<double>> responses(modes);
  for (std::size_t mode = 0; mode < modes; ++mode) {
    std::vector<double> probe(part.owned * modes);
    for (int cell = 0; cell < part.owned; ++cell)
      probe[cell * modes + mode] = colours[part.cells[cell]] == colour ? 1 : 0;
    basis.expand(probe, f, 0);
    linear.relax(f, 0);
    linear.stream(f, 0);
    responses[mode] = basis.project(f);
    for (std::size_t i = 0; i < probe.size(); ++i) responses[mode][i] = probe[i] - responses[mode][i];
  }
  return responses;
}

}  // namespace

CoarseMatrix probe_coarse_matrix(const Device& device, const Patches& patches, double length) {
  // Each rank probes a miniature of its own if that is less work than its share of the real mesh.
  std::optional<Miniature> miniature(device.problem);
  const std::array<int, 3>& counts = miniature->problem().mesh.cells;
  if (counts[0] * counts[1] * counts[2] >= device.mesh.cell_count() / device.world.size()) miniature.reset();
  const Case problem = probing_case(device, miniature ? miniature->problem() : device.problem);
  const Mesh small_mesh = miniature ? make_box_mesh(problem) : Mesh{};
  const Mesh& mesh = miniature ? small_mesh : device.mesh;
  Dugks linear(problem, mesh, miniature ? std::vector<int>(mesh.cell_count()) : device.owners,
               make_momentum_grid(problem), miniature ? Communicator::self() : device.world,
               {device.longest_step, device.longest_step, 1, device.execution.team_size});
  const ModeBasis basis(linear, slow_modes(linear), length, 1e-3);
  const PackRows f = allocate_rows("probe", linear.part().owned, linear.scheme().space.row_length);

  const SlopeStencils stencils(mesh);
  std::vector<std::vector<int>> reaches(mesh.cell_count());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) reaches[cell] = stencils.reach(cell);
  const std::vector<int> colours = colour_apart(reaches);
  const int colour_count = *std::max_element(colours.begin(), colours.end()) + 1;

  const Subdomain& part = device.dugks.part();
  const std::size_t modes = basis.size();
  CoarseMatrix matrix{basis.modes(), std::vector<std::vector<CoarseMatrix::Block>>(patches.count()),
                      std::vector<double>(part.owned * modes * modes)};
  std::vector<double> coupling(modes * modes);
  for (int colour = 0; colour < colour_count; ++colour) {
    const std::vector<std::vector<double>> responses = probe_colour(linear, basis, f, colours, colour);
    for (const int local : part.owned_in_order) {
      const int cell = part.cells[local];
      const int probed = miniature ? miniature->stand_in(cell) : cell;
      const std::vector<int>& reach = reaches[probed];
      const auto source =
          std::find_if(reach.begin(), reach.end(), [&](int other) { return colours[other] == colour; });
      if (source == reach.end()) continue;
      for (std::size_t mode = 0; mode < modes; ++mode) {
        std::copy_n(&responses[mode][linear.part().local[probed] * modes], modes, &coupling[mode * modes]);
      }
      add_coupling(device.mesh, patches, cell, miniature ? miniature->real_neighbour(cell, *source) : *source,
                   basis.size(), coupling, matrix);
      if (*source == probed)
        std::copy(coupling.begin(), coupling.end(), &matrix.cell_diagonals[local * modes * modes]);
    }
  }
  return matrix;
}

}  // namespace fermiflux

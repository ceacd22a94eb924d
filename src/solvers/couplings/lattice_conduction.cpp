#include "fermiflux/solvers/couplings/lattice_conduction.hpp"

#include <map>
#include <utility>

#include "fermiflux/mesh/slope_stencil.hpp"

namespace fermiflux {
namespace {

/// The weight of each cell's temperature.
using CellWeights = std::map<int, double>;

void add_slope(const SlopeStencils& stencils, int cell, const Vector3& along, CellWeights& sum) {
  int axis = 0;
  for (const SlopeStencil& stencil : stencils.of(cell)) {
    for (const StencilTerm& term : stencil.central) {
      sum[term.cell] += along[axis] * term.weight;
      sum[cell] -= along[axis] * term.weight;
    }
    ++axis;
  }
}

/// The flow of heat out through a face, and its conductance, whose term for a contact is left out.
std::pair<CellWeights, double> flow_through(const Mesh& mesh, int cell, const FaceSide& side,
                                            double conductivity) {
  const Face& face = mesh.faces[side.face];
  const int other = mesh.beyond(side);
  const Vector3 normal = mesh.outward_normal(side);
  const Vector3 reach =
      face.offsets[side.side] - (other == no_cell ? Vector3{} : face.offsets[1 - side.side]);
  const double conductance = conductivity * face.area / dot(reach, normal);
  CellWeights flow{{cell, conductance}};
  if (other != no_cell) flow[other] -= conductance;

  // The part of the difference that lies along the face drives nothing through it.
  const Vector3 aside = reach - dot(reach, normal) * normal;
  if (norm(aside) > 1e-9 * norm(reach)) {
    const SlopeStencils stencils(mesh);
    add_slope(stencils, cell, conductance / (other == no_cell ? 1 : 2) * aside, flow);
    if (other != no_cell) add_slope(stencils, other, conductance / 2 * aside, flow);
  }
  return {flow, conductance};
}

}  // namespace

Conduction::Conduction(const Case& problem, const Mesh& mesh, const std::vector<int>& cells)
    : driven(cells.size()) {
  const Lattice& lattice = problem.lattice.value();
  for (int row = 0; row < static_cast<int>(cells.size()); ++row) {
    const int cell = cells[row];
    const double volume = mesh.volumes[cell];
    CellWeights lost{{cell, lattice.substrate * volume}};
    for (const FaceSide& side : mesh.sides_of(cell)) {
      const Face& face = mesh.faces[side.face];
      if (face.boundary >= static_cast<int>(problem.contacts.size())) {
        driven[row] -=
            lattice.conductivity * face.area / volume * dot(problem.drive.temperature_gradient, face.normal);
        continue;
      }
      const auto [flow, conductance] = flow_through(mesh, cell, side, lattice.conductivity);
      for (const auto& [other, weight] : flow) {
        lost[other] += weight;
        if (face.boundary >= 0) outflows.push_back({face.boundary, other, weight});
      }
      if (face.boundary >= 0) links.push_back({face.boundary, row, conductance, volume});
    }
    for (const auto& [other, weight] : lost) losses.add(cell, other, weight / volume);
  }
}

LatticeSystem::LatticeSystem(const Domain& domain, const std::vector<int>& cells)
    : world_(domain.world),
      cells_(cells),
      conduction_(domain.problem, *domain.mesh, cells),
      parts_(domain.problem.solver.mode == Mode::harmonic ? 2 : 1),
      angular_frequency_(parts_ == 2 ? 2 * pi * domain.problem.solver.frequency : 0),
      row_scale_(parts_ == 2 ? 1 / domain.problem.lattice.value().heat_capacity.value() : 1) {
  const Mesh& mesh = *domain.mesh;
  const SlopeStencils stencils(mesh);
  std::vector<std::vector<int>> neighbours;
  for (int cell = 0; world_.is_root() && cell < mesh.cell_count(); ++cell)
    neighbours.push_back(mesh.is_box ? mesh.around(cell, 1) : stencils.reach(cell));

  // An outflow then names its cell by the place in the solution.
  std::vector<int> wanted = cells;
  std::map<int, int> places;
  for (const int cell : cells) places.emplace(cell, places.size());
  for (Conduction::Outflow& term : conduction_.outflows) {
    const auto [place, is_new] = places.emplace(term.cell, wanted.size());
    if (is_new) wanted.push_back(term.cell);
    term.cell = place->second;
  }
  solution_.resize(wanted.size() * parts_);
  system_.emplace(world_, std::move(neighbours), std::move(wanted), mesh.cell_count());
}

void LatticeSystem::factorise(const std::vector<double>& further_losses) {
  SparseMatrix matrix = conduction_.losses;
  for (std::size_t row = 0; row < cells_.size(); ++row)
    matrix.add(cells_[row], cells_[row], further_losses[row]);
  for (double& value : matrix.values) value *= row_scale_;
  system_.value().factorise(std::move(matrix), angular_frequency_);
}

void LatticeSystem::add_drives(std::vector<double>& gains, const std::vector<double>& contact_temperatures,
                               double strength) const {
  for (std::size_t row = 0; row < cells_.size(); ++row)
    gains[row * parts_] += strength * conduction_.driven[row];
  for (const Conduction::Link& link : conduction_.links)
    gains[link.row * parts_] += link.conductance / link.volume * contact_temperatures[link.contact];
}

std::vector<double> LatticeSystem::solve(std::vector<double> gains) {
  for (double& gain : gains) gain *= row_scale_;
  system_.value().solve(gains);
  solution_ = gains;
  gains.resize(cells_.size() * parts_);
  return gains;
}

std::vector<double> LatticeSystem::heat_currents(const std::vector<double>& contact_temperatures) const {
  std::vector<double> currents(contact_temperatures.size() * parts_);
  for (const Conduction::Link& link : conduction_.links)
    currents[link.contact * parts_] += link.conductance * contact_temperatures[link.contact];
  for (const Conduction::Outflow& term : conduction_.outflows) {
    for (std::size_t p = 0; p < parts_; ++p)
      currents[term.contact * parts_ + p] -= term.weight * solution_[term.cell * parts_ + p];
  }
  if (!currents.empty()) world_.sum(currents);
  return currents;
}

}  // namespace fermiflux

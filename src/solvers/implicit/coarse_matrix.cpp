#include "fermiflux/solvers/implicit/coarse_matrix.hpp"

#include <algorithm>
#include <optional>
#include <unordered_map>

#include "fermiflux/mesh/colouring.hpp"
#include "fermiflux/mesh/fitted_slopes.hpp"
#include "fermiflux/mesh/reduced_box.hpp"

namespace fermiflux {
namespace {

/// The linear response on a momentum grid that is just fine enough for the slow modes, so probing is cheap.
Case probing_case(const Device& device, Case problem) {
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  for (Contact& contact : problem.contacts) contact.current = contact.heat_current = std::nullopt;
  MomentumOptions& momentum = problem.momentum;
  if (device.problem.solver.response == Response::nonlinear) {
    momentum.energy_rule = EnergyRule::gauss;
    momentum.energies = 8;
  }
  const bool needs_more = device.dugks.scheme().model.drift_axes > 0 ||
                          (device.dugks.grid().angles.in_rings && problem.material.dimension == 2);
  if (momentum.polar) momentum.polar = std::min(*momentum.polar, problem.mesh.dimension == 1 ? 8 : 4);
  momentum.azimuthal = std::min(momentum.azimuthal.value_or(0), needs_more ? 16 : 8);
  return problem;
}

/// Each rank probes a reduced box of its own if that is less work than its share of the real mesh.
std::optional<ReducedBox> reduced_box_of(const Device& device) {
  if (!device.mesh.is_box) return std::nullopt;
  ReducedBox reduced_box(device.problem);
  const std::array<int, 3>& counts = reduced_box.problem().mesh.cells;
  if (counts[0] * counts[1] * counts[2] >= device.mesh.cell_count() / device.world.size())
    return std::nullopt;
  return reduced_box;
}

/// A preconditioner need not be stable in time. In 3D, narrower stencils cost a few iterations, but take a
/// third of the colours and far less fill.
Mesh probing_mesh(Mesh mesh) {
  if (mesh.dimension < 3) return mesh;
  constexpr double most_gain = 1;
  for (int cell = 0; cell < mesh.cell_count(); ++cell)
    mesh.slope_rings[cell] = choose_slope_rings(mesh, cell, most_gain);
  return mesh;
}

class Prober {
 public:
  Prober(const Device& device, const Patches& patches)
      : device_(device),
        patches_(patches),
        reduced_box_(reduced_box_of(device)),
        problem_(probing_case(device, reduced_box_ ? reduced_box_->problem() : device.problem)),
        mesh_(device.mesh.is_box ? make_mesh(problem_) : probing_mesh(device.mesh)),
        linear_(problem_, mesh_, reduced_box_ ? std::vector<int>(mesh_.cell_count()) : device.owners,
                make_momentum_grid(problem_), reduced_box_ ? Communicator::self() : device.world,
                {device.longest_step, device.longest_step, 1, device.execution.team_size}),
        basis_(linear_, slow_modes(linear_), device.extent.length, 1e-3),
        modes_(basis_.size()),
        f_(allocate_rows("probe", linear_.part().owned, linear_.scheme().space.row_length)),
        matrix_{basis_.modes(),
                std::vector<std::vector<CoarseMatrix::Block>>(patches.count()),
                std::vector<double>(device.dugks.part().owned * modes_ * modes_),
                {}} {
    int place = 0;
    for (const int face : linear_.boundary_faces()) boundary_places_[face] = place++;
  }

  CoarseMatrix probe() {
    const SlopeStencils stencils(mesh_);
    std::vector<std::vector<int>> reaches(mesh_.cell_count());
    for (int cell = 0; cell < mesh_.cell_count(); ++cell) reaches[cell] = stencils.reach(cell);
    const std::vector<int> colours = colour_apart(reaches);
    for (int colour = *std::max_element(colours.begin(), colours.end()); colour >= 0; --colour)
      probe_colour(reaches, colours, colour);
    for (std::size_t k = 0; k < floating().size(); ++k) probe_contact(k);
    return std::move(matrix_);
  }

 private:
  /// What (1 - step) makes of some modes: its modes in each cell, and the fluxes through the boundary.
  struct Response {
    std::vector<double> amplitudes;
    std::vector<BoundaryFlux> fluxes;
  };

  [[nodiscard]] const std::vector<Floating>& floating() const { return device_.dugks.contacts().floating(); }
  [[nodiscard]] int stand_in(int cell) const { return reduced_box_ ? reduced_box_->stand_in(cell) : cell; }

  Response respond_to(const std::vector<double>& amplitudes) {
    basis_.expand(amplitudes, f_, 0);
    linear_.relax(f_, 0);
    linear_.stream(f_, 0);
    Response response{basis_.project(f_), linear_.last_exchange().fluxes};
    for (std::size_t i = 0; i < amplitudes.size(); ++i)
      response.amplitudes[i] = amplitudes[i] - response.amplitudes[i];
    return response;
  }

  [[nodiscard]] const double* amplitudes_in(const Response& response, int cell) const {
    return &response.amplitudes[linear_.part().local[stand_in(cell)] * modes_];
  }

  /// A cell's part in the flow that decides a floating value.
  [[nodiscard]] double flow_from(const Response& response, int cell, const Floating& value) const {
    const EnergyShells& shells = linear_.grid().shells;
    double flow = 0;
    // A stand-in's faces have the areas of the real ones.
    for (const FaceSide& side : mesh_.sides_of(stand_in(cell))) {
      const Face& face = mesh_.faces[side.face];
      if (face.boundary != value.contact) continue;
      flow += face.area * value.of(inflow_of(shells, response.fluxes[boundary_places_.at(side.face)], 0));
    }
    return flow == 0 ? 0 : flow / unit_of_flow(device_.extent, shells, value);
  }

  [[nodiscard]] int index_of(int cell, int function, std::size_t mode) const {
    return static_cast<int>((patches_.function_starts[patches_.of_cell[cell]] + function) * modes_ + mode);
  }
  [[nodiscard]] int index_of_floating(std::size_t k) const {
    return static_cast<int>(patches_.function_starts.back() * modes_ + k);
  }
  [[nodiscard]] double share_of_patch(int cell) const {
    return device_.mesh.volumes[cell] / patches_.volumes[patches_.of_cell[cell]];
  }

  void add_to_border(int row, int column, double value) {
    if (value != 0)
      matrix_.border.insert(matrix_.border.end(),
                            {static_cast<double>(row), static_cast<double>(column), value});
  }

  /// Cells of one colour are too far apart to reach the same cell.
  void probe_colour(const std::vector<std::vector<int>>& reaches, const std::vector<int>& colours,
                    int colour) {
    const Subdomain& probed = linear_.part();
    std::vector<Response> responses;
    for (std::size_t mode = 0; mode < modes_; ++mode) {
      std::vector<double> amplitudes(probed.owned * modes_);
      for (int cell = 0; cell < probed.owned; ++cell)
        amplitudes[cell * modes_ + mode] = colours[probed.cells[cell]] == colour ? 1 : 0;
      responses.push_back(respond_to(amplitudes));
    }

    const Subdomain& part = device_.dugks.part();
    for (const int local : part.owned_in_order) {
      const int cell = part.cells[local];
      const std::vector<int>& reach = reaches[stand_in(cell)];
      const auto found =
          std::find_if(reach.begin(), reach.end(), [&](int other) { return colours[other] == colour; });
      if (found == reach.end()) continue;
      const int source = reduced_box_ ? reduced_box_->real_neighbour(cell, *found) : *found;
      add_coupling(cell, source, responses);
      add_flows(cell, source, responses);
      for (std::size_t mode = 0; source == cell && mode < modes_; ++mode)
        std::copy_n(amplitudes_in(responses[mode], cell), modes_,
                    &matrix_.cell_diagonals[(local * modes_ + mode) * modes_]);
    }
  }

  /// Adds the block between two cells to the one between their patches.
  void add_coupling(int cell, int source, const std::vector<Response>& responses) {
    const int row_patch = patches_.of_cell[cell];
    const int column_patch = patches_.of_cell[source];
    const std::size_t columns = patches_.functions(column_patch) * modes_;
    std::vector<CoarseMatrix::Block>& row = matrix_.rows[row_patch];
    auto block = std::find_if(row.begin(), row.end(),
                              [&](const auto& other) { return other.column_patch == column_patch; });
    if (block == row.end())
      block = row.insert(
          block, {column_patch, std::vector<double>(patches_.functions(row_patch) * modes_ * columns)});
    for (std::size_t n = 0; n < modes_; ++n) {
      const double* column = amplitudes_in(responses[n], cell);
      for (int a = 0; a < patches_.functions(row_patch); ++a) {
        for (int b = 0; b < patches_.functions(column_patch); ++b) {
          const double factor = share_of_patch(cell) * patches_.values[cell][a] * patches_.values[source][b];
          for (std::size_t m = 0; m < modes_; ++m)
            block->values[(a * modes_ + m) * columns + b * modes_ + n] += factor * column[m];
        }
      }
    }
  }

  void add_flows(int cell, int source, const std::vector<Response>& responses) {
    for (std::size_t k = 0; k < floating().size(); ++k) {
      for (std::size_t mode = 0; mode < modes_; ++mode) {
        const double flow = flow_from(responses[mode], cell, floating()[k]);
        for (int b = 0; b < patches_.functions(patches_.of_cell[source]); ++b)
          add_to_border(index_of_floating(k), index_of(source, b, mode), flow * patches_.values[source][b]);
      }
    }
  }

  /// The column of a floating value.
  void probe_contact(std::size_t k) {
    const Floating& varied = floating()[k];
    std::vector<ContactDrive> drives(problem_.contacts.size());
    varied.in(drives[varied.contact].emitted) = varied.unit(linear_.grid().shells);
    linear_.contacts().drive(drives);
    const Response response = respond_to(std::vector<double>(linear_.part().owned * modes_));

    const Subdomain& part = device_.dugks.part();
    for (const int local : part.owned_in_order) {
      const int cell = part.cells[local];
      for (int a = 0; a < patches_.functions(patches_.of_cell[cell]); ++a) {
        for (std::size_t mode = 0; mode < modes_; ++mode) {
          add_to_border(
              index_of(cell, a, mode), index_of_floating(k),
              share_of_patch(cell) * patches_.values[cell][a] * amplitudes_in(response, cell)[mode]);
        }
      }
      for (std::size_t row = 0; row < floating().size(); ++row)
        add_to_border(index_of_floating(row), index_of_floating(k),
                      flow_from(response, cell, floating()[row]));
    }
  }

  const Device& device_;
  const Patches& patches_;
  std::optional<ReducedBox> reduced_box_;
  Case problem_;
  Mesh mesh_;
  Dugks linear_;
  ModeBasis basis_;
  std::size_t modes_;
  PackRows f_;
  CoarseMatrix matrix_;
  std::unordered_map<int, int> boundary_places_;
};

}  // namespace

double unit_of_flow(const Extent& extent, const EnergyShells& shells, const Floating& value) {
  return (value.is_temperature ? shells.reference.energy_unit : si::elementary_charge) *
         extent.contact_areas[value.contact] *
         shells.thermal_sum([](const auto& node) { return node.speed; });
}

CoarseMatrix probe_coarse_matrix(const Device& device, const Patches& patches) {
  return Prober(device, patches).probe();
}

}  // namespace fermiflux

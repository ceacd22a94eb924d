#include "fermiflux/solvers/implicit/coarse_matrix.hpp"

#include <algorithm>
#include <optional>
#include <unordered_map>

#include "fermiflux/mesh/colouring.hpp"
#include "fermiflux/mesh/fitted_slopes.hpp"
#include "fermiflux/mesh/reduced_box.hpp"
#include "fermiflux/scheme/dugks.hpp"

namespace fermiflux {
namespace {

/// The linear response with every contact held, on a momentum grid that is just fine enough for the slow
/// modes.
Case coarse_case(Case problem, const KineticModel& fine) {
  MomentumOptions& momentum = problem.momentum;
  if (problem.solver.response == Response::nonlinear) {
    momentum.energy_rule = EnergyRule::gauss;
    momentum.energies = 8;
  }
  problem.solver.response = Response::linear;
  problem.solver.limiter = Limiter::none;
  for (Contact& contact : problem.contacts) contact.current = contact.heat_current = std::nullopt;
  const bool needs_more =
      fine.is_fluid() || (direction_options(problem).in_rings && problem.material.dimension == 2);
  if (momentum.polar) momentum.polar = std::min(*momentum.polar, problem.mesh.dimension == 1 ? 8 : 4);
  momentum.azimuthal = std::min(momentum.azimuthal.value_or(0), needs_more ? 16 : 8);
  return problem;
}

std::shared_ptr<const KineticModel> coarse_model(const Case& coarse, const ThermalRange& range,
                                                 const Discretisation& fine) {
  return fine.model->product
             ? std::make_shared<KineticModel>(callaway_model(make_momentum_grid(coarse, range)))
             : fine.model;
}

/// Each rank steps a reduced box of its own if that is less work than its share of the real mesh.
std::optional<ReducedBox> reduced_box_of(const Domain& domain, const KineticModel& model) {
  if (!domain.mesh->is_box || model.regions.size() > 1) return std::nullopt;
  ReducedBox box(domain.problem);
  const std::array<int, 3>& counts = box.problem().mesh.cells;
  if (counts[0] * counts[1] * counts[2] >= domain.mesh->cell_count() / domain.world.size())
    return std::nullopt;
  return box;
}

/// A preconditioner need not be stable in time. In 3D, narrower stencils cost a few iterations, but take a
/// third of the colours and far less fill.
std::shared_ptr<const Mesh> stepped_mesh(const Domain& domain, const std::optional<ReducedBox>& box) {
  if (box) return std::make_shared<Mesh>(make_mesh(box->problem()));
  if (domain.mesh->is_box || domain.mesh->dimension < 3) return domain.mesh;
  auto mesh = std::make_shared<Mesh>(*domain.mesh);
  constexpr double most_gain = 1;
  for (int cell = 0; cell < mesh->cell_count(); ++cell)
    mesh->slope_rings[cell] = choose_slope_rings(*mesh, cell, most_gain);
  return mesh;
}

class GalerkinAssembly {
 public:
  GalerkinAssembly(const Domain& domain, const Discretisation& fine, const std::vector<Floating>& floating,
                   const Patches& patches)
      : domain_(domain),
        part_(fine.part),
        floating_(floating),
        patches_(patches),
        reduced_box_(reduced_box_of(domain, *fine.model)),
        problem_(coarse_case(reduced_box_ ? reduced_box_->problem() : domain.problem, *fine.model)),
        mesh_(stepped_mesh(domain, reduced_box_)),
        world_(reduced_box_ ? Communicator::self() : domain.world),
        coarse_(problem_, *mesh_, coarse_model(problem_, domain.plan.range, fine),
                reduced_box_ ? std::vector<int>(mesh_->cell_count()) : domain.owners, world_.rank(), 1,
                fine.grid.team_size),
        linear_(problem_, coarse_, world_, domain.plan.time_step),
        basis_(coarse_, slow_modes(*coarse_.model, mesh_->dimension), domain.plan.extent.length, 1e-3),
        modes_(basis_.size()),
        f_(coarse_.allocate("modes", coarse_.part.owned)),
        matrix_{basis_.modes(),
                std::vector<std::vector<CoarseMatrix::Block>>(patches.count()),
                std::vector<double>(part_.owned * modes_ * modes_),
                {}} {
    linear_.state.drive = 0;
    int place = 0;
    for (const int face : coarse_.boundary_index.global_faces) boundary_places_[face] = place++;
  }

  CoarseMatrix assemble() {
    const SlopeStencils stencils(*mesh_);
    std::vector<std::vector<int>> reaches(mesh_->cell_count());
    for (int cell = 0; cell < mesh_->cell_count(); ++cell) reaches[cell] = stencils.reach(cell);
    const std::vector<int> colours = colour_apart(reaches);
    for (int colour = *std::max_element(colours.begin(), colours.end()); colour >= 0; --colour)
      add_colour(reaches, colours, colour);
    for (std::size_t k = 0; k < floating_.size(); ++k) add_floating_column(k);
    return std::move(matrix_);
  }

 private:
  /// What (1 - step) makes of some modes: its modes in each cell, and the fluxes through the boundary.
  struct Response {
    std::vector<double> amplitudes;
    std::vector<BoundaryFlux> fluxes;
  };

  [[nodiscard]] int stand_in(int cell) const { return reduced_box_ ? reduced_box_->stand_in(cell) : cell; }

  Response respond_to(const std::vector<double>& amplitudes) {
    clear(f_);
    basis_.add(amplitudes, f_);
    linear_.collide(f_);
    linear_.stream(f_);
    Response response{basis_.project(f_), linear_.last_exchange().fluxes};
    for (std::size_t i = 0; i < amplitudes.size(); ++i)
      response.amplitudes[i] = amplitudes[i] - response.amplitudes[i];
    return response;
  }

  [[nodiscard]] const double* amplitudes_in(const Response& response, int cell) const {
    return &response.amplitudes[coarse_.part.local[stand_in(cell)] * modes_];
  }

  /// A cell's part in the flow that decides a floating value.
  [[nodiscard]] double flow_from(const Response& response, int cell, const Floating& value) const {
    const EnergyShells& shells = coarse_.shells();
    double flow = 0;
    // A stand-in's faces have the areas of the real ones.
    for (const FaceSide& side : mesh_->sides_of(stand_in(cell))) {
      const Face& face = mesh_->faces[side.face];
      if (face.boundary != value.contact) continue;
      flow += face.area * value.of(inflow_of(shells, response.fluxes[boundary_places_.at(side.face)], 0));
    }
    return flow == 0 ? 0 : flow / unit_of_flow(domain_.plan.extent, shells, value);
  }

  [[nodiscard]] bool is_at_contact(int cell) const {
    const Mesh::Sides sides = mesh_->sides_of(stand_in(cell));
    return std::any_of(sides.begin(), sides.end(), [&](const FaceSide& side) {
      return static_cast<std::size_t>(mesh_->faces[side.face].boundary) < problem_.contacts.size();
    });
  }

  [[nodiscard]] int index_of(int cell, int function, std::size_t mode) const {
    return static_cast<int>((patches_.function_starts[patches_.of_cell[cell]] + function) * modes_ + mode);
  }
  [[nodiscard]] int index_of_floating(std::size_t k) const {
    return static_cast<int>(patches_.function_starts.back() * modes_ + k);
  }
  [[nodiscard]] double share_of_patch(int cell) const {
    return domain_.mesh->volumes[cell] / patches_.volumes[patches_.of_cell[cell]];
  }

  void add_to_border(int row, int column, double value) {
    if (value != 0)
      matrix_.border.insert(matrix_.border.end(),
                            {static_cast<double>(row), static_cast<double>(column), value});
  }

  /// Cells of one colour are too far apart to reach the same cell.
  void add_colour(const std::vector<std::vector<int>>& reaches, const std::vector<int>& colours, int colour) {
    const Subdomain& stepped = coarse_.part;
    std::vector<Response> responses;
    for (std::size_t mode = 0; mode < modes_; ++mode) {
      std::vector<double> amplitudes(stepped.owned * modes_);
      for (int cell = 0; cell < stepped.owned; ++cell)
        amplitudes[cell * modes_ + mode] = colours[stepped.cells[cell]] == colour ? 1 : 0;
      responses.push_back(respond_to(amplitudes));
    }

    for (const int local : part_.owned_in_order) {
      const int cell = part_.cells[local];
      const std::vector<int>& reach = reaches[stand_in(cell)];
      const auto found =
          std::find_if(reach.begin(), reach.end(), [&](int other) { return colours[other] == colour; });
      if (found == reach.end()) continue;
      const int source = reduced_box_ ? reduced_box_->real_neighbour(cell, *found) : *found;
      add_coupling(cell, source, responses);
      if (is_at_contact(cell)) add_flows(cell, source, responses);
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
    for (std::size_t k = 0; k < floating_.size(); ++k) {
      for (std::size_t mode = 0; mode < modes_; ++mode) {
        const double flow = flow_from(responses[mode], cell, floating_[k]);
        for (int b = 0; b < patches_.functions(patches_.of_cell[source]); ++b)
          add_to_border(index_of_floating(k), index_of(source, b, mode), flow * patches_.values[source][b]);
      }
    }
  }

  /// The column of a floating value.
  void add_floating_column(std::size_t k) {
    const Floating& varied = floating_[k];
    std::vector<ContactState> drives(problem_.contacts.size());
    varied.in(drives[varied.contact].emitted) = varied.unit(coarse_.shells());
    linear_.drive_contacts(drives);
    const Response response = respond_to(std::vector<double>(coarse_.part.owned * modes_));

    for (const int local : part_.owned_in_order) {
      const int cell = part_.cells[local];
      if (!is_at_contact(cell)) continue;
      for (int a = 0; a < patches_.functions(patches_.of_cell[cell]); ++a) {
        for (std::size_t mode = 0; mode < modes_; ++mode) {
          add_to_border(
              index_of(cell, a, mode), index_of_floating(k),
              share_of_patch(cell) * patches_.values[cell][a] * amplitudes_in(response, cell)[mode]);
        }
      }
      for (std::size_t row = 0; row < floating_.size(); ++row)
        add_to_border(index_of_floating(row), index_of_floating(k),
                      flow_from(response, cell, floating_[row]));
    }
  }

  const Domain& domain_;
  const Subdomain& part_;
  const std::vector<Floating>& floating_;
  const Patches& patches_;
  std::optional<ReducedBox> reduced_box_;
  Case problem_;
  std::shared_ptr<const Mesh> mesh_;
  Communicator world_;
  Discretisation coarse_;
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

CoarseMatrix assemble_coarse_matrix(const Domain& domain, const Discretisation& fine,
                                    const std::vector<Floating>& floating, const Patches& patches) {
  return GalerkinAssembly(domain, fine, floating, patches).assemble();
}

}  // namespace fermiflux

#include "fermiflux/scheme/dugks.hpp"

#include <algorithm>
#include <utility>

#include "fermiflux/runtime/environment.hpp"

namespace fermiflux {
namespace {

/// f + Q dt / 4 and f + Q dt / 2 for another dt.
struct RescaleStep {
  PackRows bar_plus, tilde;
  double ratio;

  KOKKOS_FUNCTION void operator()(std::int64_t i) const {
    const Pack quarter = tilde.data()[i] - bar_plus.data()[i];
    bar_plus.data()[i] += (ratio - 1) * quarter;
    tilde.data()[i] += 2 * (ratio - 1) * quarter;
  }
};

ClosureVector as_multipliers(const Equilibrium& at) {
  return {{at.chemical, at.thermal, at.chemical, at.thermal, at.drift[0], at.drift[1], at.drift[2]}};
}

}  // namespace

Exchange combined(double a, Exchange first, double b, const Exchange& second) {
  const auto mix = [=](double& value, double other) { value = a * value + b * other; };
  for (std::size_t face = 0; face < first.fluxes.size(); ++face) {
    mix(first.fluxes[face].particles, second.fluxes[face].particles);
    mix(first.fluxes[face].energy, second.fluxes[face].energy);
  }
  for (std::size_t contact = 0; contact < first.emitted.size(); ++contact) {
    mix(first.emitted[contact].potential, second.emitted[contact].potential);
    mix(first.emitted[contact].temperature_change, second.emitted[contact].temperature_change);
  }
  return first;
}

Dugks::Dugks(const Case& problem, const Mesh& mesh, const std::vector<int>& owners, MomentumGrid grid,
             const Communicator& world, const DugksOptions& options)
    : grid_(std::move(grid)),
      world_(world),
      stiffness_(boundary_stiffness(grid_.shells, options.longest_step / 4)) {
  const SlopeStencils stencils(mesh);
  const int threads = backend::on_gpu ? 1 : thread_count();
  part_ =
      make_subdomain(mesh, stencils, owners, {world.rank(), backend::tile_cells, threads, options.blocks});
  scheme_.space =
      PhaseSpace(static_cast<int>(grid_.shells.nodes.size()), static_cast<int>(grid_.directions.size()));
  scheme_.model = make_momentum_tables(grid_);
  scheme_.tiling = make_tiling(mesh, stencils, part_, problem.solver.limiter,
                               backend::gpu_layout || options.team_size > 1, tiling_index_);
  scheme_.boundary = make_boundary_faces(problem, mesh, part_, grid_.directions, stiffness_, boundary_index_);
  if (turns()) scheme_.face_rows = make_face_rows(mesh, part_, interior_faces(), boundary_faces());
  scheme_.drive = to_gradient(grid_.shells, problem.drive);
  has_drive_ = norm(problem.drive.electric_field) + norm(problem.drive.temperature_gradient) > 0;
  scheme_.drive_scale = has_drive_ ? 1 : 0;
  scheme_.team_size = options.team_size;
  adopt_time_step(options.time_step);

  std::vector<CollisionWeights<double>> plain;
  const double states = grid_.shells.thermal_states();
  for (const EnergyNode<double>& node : grid_.shells.nodes)
    plain.push_back({1, 0, 0, 0, node.states / states, 0});
  at_rest_ = stage_for(plain);
  allocate_state(problem.contacts.size());
  halo_.emplace(part_, world_, state_.bar_plus);
  contacts_.emplace(problem, mesh, boundary_faces(), grid_.shells, scheme_, state_, world_);
  add_tasks(streaming_, false);
}

void Dugks::allocate_state(std::size_t contacts) {
  const std::size_t faces = interior_faces().size() + (turns() ? boundary_faces().size() : 0);
  state_.face_rows = allocate_rows("f at faces", turns() ? faces : 0, scheme_.space.row_length);
  state_.bar_plus = allocate_rows("f-bar-plus", part_.cells.size(), scheme_.space.row_length);
  state_.tilde = allocate_rows("f-tilde", part_.owned, scheme_.space.row_length);
  state_.cell_multipliers = Array<ClosureVector>("cell multipliers", part_.owned);
  state_.face_multipliers = Array<ClosureVector>("face multipliers", faces);
  state_.boundary_multipliers = Array<ClosureVector>("boundary multipliers", boundary_faces().size());
  state_.cell_moments =
      Array<ClosureVector>("cell moments", backend::fuse_cell_kernels && !turns() ? 0 : part_.owned);
  state_.face_moments = Array<ClosureVector>("face moments", faces * scheme_.space.teams_per_tile());
  state_.boundary_fluxes = Array<BoundaryFlux>("boundary fluxes", boundary_faces().size());
  state_.emitted = Array<Equilibrium>("emitted", contacts);
  state_.failures.first = to_device("first failure", std::vector{FailureLog::none});
}

Stage Dugks::stage_for(const std::vector<CollisionWeights<double>>& shares) const {
  return make_stage(grid_, scheme_.model, scheme_.drive, shares);
}

CellPass Dugks::collision_pass(const PackRows& from) const {
  CellPass pass;
  pass.solve = pass.relax = true;
  pass.from = from;
  pass.finished = state_.tilde;
  pass.closure = pass.shares = scheme_.in_cells;
  return pass;
}

void Dugks::adopt_time_step(double time_step) {
  scheme_.time_step = time_step;
  const std::vector<CollisionWeights<double>> quarter = collision_weights(grid_.shells, time_step / 4);
  scheme_.at_faces = stage_for(without_turning(quarter));
  if (turns()) scheme_.at_face_rows = stage_for(quarter);
  scheme_.at_boundaries = stage_for(boundary_shares(grid_.shells, time_step / 4, stiffness_));
  scheme_.in_cells = stage_for(collision_weights(grid_.shells, time_step / 2));
}

void Dugks::change_time_step(double time_step) {
  launch_over("rescale the step", static_cast<std::int64_t>(state_.tilde.size()),
              RescaleStep{state_.bar_plus, state_.tilde, time_step / scheme_.time_step});
  adopt_time_step(time_step);
}

void Dugks::fill_with(const std::vector<Equilibrium>& initial) {
  std::vector<ClosureVector> guesses;
  std::transform(initial.begin(), initial.end(), std::back_inserter(guesses), as_multipliers);
  upload(state_.cell_multipliers, guesses);

  // tilde is zero, so relaxing it all the way to f0^MC writes the drifted equilibrium.
  Discretisation drifting = scheme_;
  drifting.model.drift_axes = grid_.angles.active_axes;
  CellPass pass = collision_pass(state_.tilde);
  pass.solve = false;
  pass.shares =
      stage_for(std::vector<CollisionWeights<double>>(grid_.shells.nodes.size(), {0, 0, 1, 0, 0, 0}));
  pass.to_tilde = 1;
  update_cells(drifting, state_, pass, {0, part_.owned});
}

void Dugks::start(const std::vector<Equilibrium>& initial) {
  fill_with(initial);

  // f-tilde = f - Q dt / 2. Where collisions are stiff, the trapezoidal rule would make that Q ring for many
  // steps, so it fades out, by a factor that leaves the second order intact.
  const double half_step = scheme_.time_step / 2;
  const double stiffness = half_step * grid_.shells.thermal_mean(total_rate);
  std::vector<CollisionWeights<double>> explicit_shares = collision_weights(grid_.shells, half_step);
  for (CollisionWeights<double>& share : explicit_shares) {
    share = {1,
             share.relaxed / share.kept,
             share.conserved / share.kept,
             share.driven / share.kept,
             0,
             0,
             share.turned};
  }
  CellPass pass = collision_pass(state_.tilde);
  pass.closure = stage_for(collision_weights(grid_.shells, 0));
  pass.shares = stage_for(explicit_shares);
  pass.to_tilde = -1 / (1 + stiffness * stiffness);
  update_cells(scheme_, state_, pass, {0, part_.owned});
  update_cells(scheme_, state_, collision_pass(state_.tilde), {0, part_.owned});
}

void Dugks::relax(const PackRows& f_tilde, double drive) {
  scheme_.drive_scale = has_drive_ ? drive : 0;
  update_cells(scheme_, state_, collision_pass(f_tilde), {0, part_.owned});
}

void Dugks::stream(const PackRows& next_f_tilde, double drive) {
  scheme_.drive_scale = has_drive_ ? drive : 0;
  streamed_ = next_f_tilde;
  streaming_.run();
}

void Dugks::forget_failures() {
  upload(state_.failures.first, {FailureLog::none});
  for (const auto& guesses : {state_.cell_multipliers, state_.face_multipliers, state_.boundary_multipliers})
    upload(guesses, std::vector<ClosureVector>(guesses.size()));
  for (const Floating& value : contacts_->floating()) value.in(contacts_->emitted[value.contact]) = 0;
}

std::vector<CellMoments> Dugks::measure() const {
  const Array<CellMoments> moments("cell moments", part_.owned);
  measure_cells(scheme_, state_, at_rest_, moments);
  return to_host(moments);
}

Exchange Dugks::next_exchange() {
  halo_->exchange();
  turn_boundary({0, static_cast<int>(boundary_faces().size())});
  const std::vector<Departure> emitted = contacts_->settle();
  const Array<BoundaryFlux> fluxes("next boundary fluxes", boundary_faces().size());
  preview_boundary(scheme_, state_, scheme_.boundary.cells, fluxes);
  return {to_host(fluxes), emitted};
}

std::optional<Failure> Dugks::first_failure() const {
  const std::int64_t code = to_host(state_.failures.first).front();
  const std::int64_t step = code / FailureLog::cell_range;
  // The largest of the negatives is the earliest step, and then the lowest cell.
  std::vector<double> earliest{code == FailureLog::none ? -infinity : -static_cast<double>(step)};
  world_.max(earliest);
  if (earliest[0] == -infinity) return std::nullopt;
  const bool is_mine = code != FailureLog::none && -static_cast<double>(step) == earliest[0];
  const auto local = static_cast<int>(code % FailureLog::cell_range);
  std::vector<double> cell{-infinity};
  if (is_mine) cell[0] = local == FailureLog::at_contacts ? -local : -part_.cells[local];
  world_.max(cell);
  return Failure{static_cast<std::int64_t>(-earliest[0]), static_cast<int>(-cell[0])};
}

}  // namespace fermiflux

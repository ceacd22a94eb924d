// A step for any list of nodes and any collision terms. Each cell and face
// applies the LowRankMap of its region.
#include <algorithm>
#include <array>
#include <map>
#include <stdexcept>

#include "fermiflux/physics/low_rank_collisions.hpp"
#include "fermiflux/scheme/low_rank/boundary_kernel.hpp"
#include "fermiflux/scheme/low_rank/first_pass.hpp"
#include "fermiflux/scheme/row_algebra.hpp"
#include "fermiflux/scheme/step_operators.hpp"

namespace fermiflux {
namespace {

/// Sites with equal keys share a map.
template <class KeyOf, class MakeMap>
LowRankTables tabulate_maps(const Discretisation& discretisation, std::size_t count, const KeyOf& key_of,
                            const MakeMap& make_map) {
  std::map<std::pair<int, int>, IndexRange> known;
  std::vector<NodeValues> rows;
  std::vector<IndexRange> sites;
  std::size_t largest_rank = 0;
  for (std::size_t site = 0; site < count; ++site) {
    const auto [entry, is_new] = known.try_emplace(key_of(site));
    if (is_new) {
      const LowRankMap map = of_least_rank(make_map(entry->first.first, entry->first.second));
      entry->second.begin = static_cast<int>(rows.size());
      rows.insert(rows.end(), {map.diagonal, map.source});
      for (std::size_t k = 0; k < map.shapes.size(); ++k)
        rows.insert(rows.end(), {map.shapes[k], map.tests[k]});
      entry->second.end = static_cast<int>(rows.size());
      largest_rank = std::max(largest_rank, map.shapes.size());
    }
    sites.push_back(entry->second);
  }
  if (largest_rank > LowRankTables::most_rank)
    throw std::runtime_error("the collisions have more invariants than the kernels can hold");
  return {discretisation.to_rows("low-rank maps", rows), to_device("sites", sites),
          static_cast<int>(largest_rank)};
}

/// At a face between two regions each acts at half its rates, so that their resistances add.
Collisions between(const KineticModel& model, int first, int second) {
  if (first == second) return model.regions.at(first);
  Collisions both;
  for (const int region : {first, second}) {
    for (const CollisionTerm& term : model.regions.at(region))
      both.push_back({[&term](const MomentumNode& node) { return term.rate(node) / 2; }, term.invariants});
  }
  return both;
}

/// Eq. (20), in the order of CellMoments.
std::vector<NodeValues> moment_tests_of(const MomentumSpace& space) {
  std::vector<NodeValues> tests = multiplier_tests(space, equilibrium_basis());
  tests.push_back(space.tabulate(&MomentumNode::states));
  for (const bool of_energy : {false, true}) {
    for (const int axis : {0, 1, 2}) {
      tests.push_back(space.tabulate([=](const MomentumNode& node) {
        return node.states * node.velocity[axis] * (of_energy ? node.energy : 1);
      }));
    }
  }
  return tests;
}

std::vector<NodeValues> wall_tests_of(const MomentumSpace& space) {
  std::vector<NodeValues> tests = multiplier_tests(space, equilibrium_basis());
  for (const int axis : {0, 1, 2})
    tests.push_back(
        space.tabulate([=](const MomentumNode& node) { return node.states * node.momentum[axis]; }));
  return tests;
}

std::vector<NodeValues> equilibrium_shapes_of(const MomentumSpace& space) {
  std::vector<NodeValues> shapes;
  for (const NodeFunction& function : equilibrium_basis())
    shapes.push_back(space.tabulate([&](const MomentumNode& node) { return node.window * function(node); }));
  return shapes;
}

/// Eq. (19): the f-tilde of each equilibrium shape, and of the drive.
std::vector<NodeValues> starting_shapes(const MomentumSpace& space, const Collisions& collisions,
                                        const DriveGradient& drive, double time_step) {
  double mean_rate = 0;
  for (const MomentumNode& node : space.nodes)
    mean_rate += node.states * node.window / space.shells.thermal_states() * summed_rate(collisions, node);
  const double duration = starting_share(time_step / 2 * mean_rate) * time_step / 2;
  std::vector<NodeValues> shapes = equilibrium_shapes_of(space);
  for (NodeValues& shape : shapes) {
    const NodeValues change = collision_integral(space, collisions, shape);
    for (std::size_t n = 0; n < shape.size(); ++n) shape[n] -= duration * change[n];
  }
  shapes.push_back(
      space.tabulate([&](const MomentumNode& node) { return -duration * drive_source(node, drive); }));
  return shapes;
}

class LowRankOperators final : public StepOperators {
 public:
  LowRankOperators(const Discretisation& discretisation, const DriveGradient& drive, double longest_step)
      : discretisation_(discretisation), drive_(drive), longest_step_(longest_step) {
    faces_.is_uniform_box =
        discretisation.mesh.is_box && model_.regions.size() == 1 && grid_.tiling.slopes != Slopes::limited;
    if (!FirstPass::is_needed(model_)) return;
    stored_.emplace(Stored{{discretisation, discretisation.interior_index.global_faces},
                           discretisation.allocate("prepared f-tilde", discretisation.part.owned)});
  }

  void set_time_step(double time_step) override {
    time_step_ = time_step;
    const Discretisation& on = discretisation_;
    // A field needs one region.
    const Turning in_cell(model_.space, model_.regions[0], time_step / 2),
        at_face(model_.space, model_.regions[0], time_step / 4);
    in_cells_ = tabulate_maps(
        on, on.part.owned,
        [&](int cell) {
          return std::pair(on.region_of(on.part.cells[cell]), on.region_of(on.part.cells[cell]));
        },
        [&](int region, int) {
          const Collisions& collisions = model_.regions.at(region);
          return conserving(implicit_collisions(model_.space, collisions, drive_, time_step / 2, {}, in_cell),
                            model_.space, collisions);
        });

    const std::vector<int>& inside = on.interior_index.global_faces;
    faces_.collisions = tabulate_maps(
        on, inside.size(),
        [&](int face) {
          return std::pair(on.region_beside(inside[face], 0), on.region_beside(inside[face], 1));
        },
        [&](int first, int second) {
          return implicit_collisions(model_.space, between(model_, first, second), drive_, time_step / 4, {},
                                     at_face);
        });
    faces_.amplitudes = {"face amplitudes", 2 * inside.size() * faces_.collisions.largest_rank};
    faces_.time_step = time_step;

    const std::vector<BoundaryFace> outside = to_host(on.boundary.faces);
    at_boundary_ = tabulate_maps(
        on, outside.size(),
        [&](int face) {
          return std::pair(on.region_beside(on.boundary_index.global_faces[face], 0), outside[face].rule);
        },
        [&](int region, int rule) {
          const Collisions& collisions = model_.regions.at(region);
          return implicit_collisions(model_.space, collisions, drive_, time_step / 4,
                                     closure_at(collisions, on.boundary_index.rules[rule]), at_face);
        });
    if (!stored_) return;

    std::vector<FaceClosure> closures;
    for (const FaceRule& rule : on.boundary_index.rules)
      closures.push_back(closure_at(model_.regions[0], rule));
    std::vector<int> rules(outside.size());
    std::transform(outside.begin(), outside.end(), rules.begin(),
                   [](const BoundaryFace& face) { return face.rule; });
    stored_->in_cells = {on,      drive_,          time_step / 2,
                         in_cell, {FaceClosure{}}, std::vector<int>(on.part.owned)};
    stored_->at_faces = {on,      drive_,          time_step / 4,
                         at_face, {FaceClosure{}}, std::vector<int>(inside.size())};
    stored_->at_boundary = {on, drive_, time_step / 4, at_face, closures, rules};
  }

  void start(State& state, const std::vector<Equilibrium>& initial) override {
    std::vector<NodeValues> shapes;
    for (const Collisions& collisions : model_.regions) {
      for (const NodeValues& shape : starting_shapes(model_.space, collisions, drive_, time_step_))
        shapes.push_back(shape);
    }
    std::vector<double> amplitudes(initial.size() * shapes.size());
    for (std::size_t cell = 0; cell < initial.size(); ++cell) {
      const auto& [a, b, c] = initial[cell];
      const std::array own{a, b, c[0], c[1], c[2], state.drive};
      const int region = discretisation_.region_of(discretisation_.part.cells[cell]);
      std::copy(own.begin(), own.end(), &amplitudes[cell * shapes.size() + region * own.size()]);
    }
    add_shapes(state.tilde, discretisation_.to_rows("starting shapes", shapes),
               to_device("initial multipliers", amplitudes), grid_.team_size, Former::replaced);
    if (!equilibria_.is_linear) add_nonlinear_parts(grid_, equilibria_, initial, state.tilde);
  }

  void collide(State& state, const PackRows& f_tilde) override {
    collide_cells(state, f_tilde, discretisation_.owned());
  }
  void transport(State& state, int block) override {
    if (!stored_)
      return transport_known(grid_, faces_, drive_of(state), state, discretisation_.part.blocks[block].tiles);
    fill_in_fans(grid_, UpwindValues{{stored_->faces.f}, state.bar_plus, stored_->faces.ends, time_step_},
                 discretisation_.interior_index.block_faces[block]);
  }
  void close_faces(State& state, int block) override {
    if (!stored_) return;  // The tests of a map have its closure.
    StoredFaces& faces = stored_->faces;
    const IndexRange range = discretisation_.interior_index.block_faces[block];
    stored_->at_faces.apply(grid_, equilibria_, state,
                            {faces.f, faces.f, state.face_multipliers, faces.cells, range});
    close_stored_faces(grid_, faces_.collisions, faces.f, drive_of(state), range);
  }
  void prepare_boundary(State& state, int block) override {
    const IndexRange range = discretisation_.boundary_index.block_faces[block];
    fill_in_fans(grid_, UpwindValues{{on_boundary_.f}, state.bar_plus, on_boundary_.ends, time_step_}, range);
    if (!stored_) return;
    stored_->at_boundary.apply(
        grid_, equilibria_, state,
        {on_boundary_.f, on_boundary_.f, state.boundary_multipliers, on_boundary_.cells, range});
  }
  void preview_boundary(State& state, const Array<BoundaryCell>& cells,
                        Array<BoundaryFlux>& fluxes) override {
    cross(state, cells, {0, cells.size()}, fluxes, 0);
  }
  void cross_boundary(State& state, int block) override {
    cross(state, discretisation_.boundary.cells, discretisation_.boundary_index.block_cells[block],
          state.boundary_fluxes, time_step_);
  }
  void finish_fluxes(State& state, int block) override {
    const IndexRange cells = discretisation_.part.blocks[block].cells;
    if (stored_) return transport_stored(grid_, stored_->faces.f, time_step_, state.tilde, cells);
    transport_equilibria(grid_, faces_, state.tilde, cells);
  }
  void finish_step(State& state, int block) override {
    finish_fluxes(state, block);
    collide_cells(state, state.tilde, discretisation_.part.blocks[block].cells);
  }

  std::vector<CellMoments> measure(State& state) override {
    std::vector<CellMoments> moments = measure_by_tables(grid_, moment_tests_, state);
    if (equilibria_.is_linear) return moments;
    const std::vector<ClosureVector> multipliers = to_host(state.cell_multipliers);
    const bool has_mr = model_.space.shells.mean_mr_rate() > 0;
    for (std::size_t cell = 0; cell < moments.size(); ++cell) {
      const Equilibrium nearby =
          has_mr ? mr_equilibrium(multipliers[cell]) : mc_equilibrium(multipliers[cell]);
      moments[cell].local = beyond_linear(model_.space.shells, moments[cell].local, nearby);
    }
    return moments;
  }

 private:
  /// A first pass needs all of f* at a face, so that is stored.
  struct Stored {
    StoredFaces faces;
    PackRows prepared;
    FirstPass in_cells{}, at_faces{}, at_boundary{};
  };

  [[nodiscard]] FaceClosure closure_at(const Collisions& collisions, const FaceRule& rule) const {
    const double stiffness =
        rule.is_mirror() ? 0 : boundary_stiffness(model_.space, collisions, longest_step_ / 4);
    return {rule.normal, stiffness, [&rule](const NodeValues& shape) { return rule.reflected(shape); }};
  }

  void collide_cells(State& state, const PackRows& f_tilde, const IndexRange& cells) const {
    if (stored_)
      stored_->in_cells.apply(grid_, equilibria_, state,
                              {f_tilde, stored_->prepared, state.cell_multipliers, {}, cells});
    collide_by_tables(grid_, in_cells_, f_tilde, stored_ ? stored_->prepared : f_tilde, drive_of(state),
                      state, cells);
  }

  [[nodiscard]] double drive_of(const State& state) const { return drive_.is_zero() ? 0 : state.drive; }

  void cross(State& state, const Array<BoundaryCell>& cells, const IndexRange& range,
             Array<BoundaryFlux>& fluxes, double time_step) {
    const LowRankBoundaryKernel kernel{grid_,          discretisation_.boundary,
                                       at_boundary_,   equilibria_,
                                       on_boundary_.f, moment_tests_,
                                       wall_tests_,    state,
                                       cells,          fluxes,
                                       range.begin,    time_step};
    launch(grid_.over_rows("cross boundary", range, kernel.scratch()), kernel);
  }

  const Discretisation& discretisation_;
  const KineticModel& model_ = *discretisation_.model;
  const PhaseGrid& grid_ = discretisation_.grid;
  DriveGradient drive_;
  double longest_step_;
  double time_step_ = 0;
  LowRankTables in_cells_, at_boundary_;
  LowRankFaces faces_;
  StoredFaces on_boundary_{discretisation_, discretisation_.boundary_index.global_faces};
  std::optional<Stored> stored_;
  NodeEquilibria equilibria_{discretisation_};
  PackRows moment_tests_ = discretisation_.to_rows("moment tests", moment_tests_of(model_.space));
  PackRows wall_tests_ = discretisation_.to_rows("wall tests", wall_tests_of(model_.space));
};

}  // namespace

std::unique_ptr<StepOperators> make_low_rank_operators(const Discretisation& discretisation,
                                                       const DriveGradient& drive, double longest_step) {
  return std::make_unique<LowRankOperators>(discretisation, drive, longest_step);
}

}  // namespace fermiflux

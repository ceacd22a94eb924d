// A step in linear response for any list of nodes and any collision terms. Each cell and face
// applies the LowRankMap of its region.
#include <algorithm>
#include <array>
#include <map>
#include <stdexcept>

#include "fermiflux/physics/low_rank_collisions.hpp"
#include "fermiflux/scheme/low_rank/boundary_kernel.hpp"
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
  }

  void set_time_step(double time_step) override {
    time_step_ = time_step;
    const Discretisation& on = discretisation_;
    in_cells_ = tabulate_maps(
        on, on.part.owned,
        [&](int cell) {
          return std::pair(on.region_of(on.part.cells[cell]), on.region_of(on.part.cells[cell]));
        },
        [&](int region, int) {
          const Collisions& collisions = model_.regions.at(region);
          return conserving(implicit_collisions(model_.space, collisions, drive_, time_step / 2),
                            model_.space, collisions);
        });

    const std::vector<int>& inside = on.interior_index.global_faces;
    faces_.collisions = tabulate_maps(
        on, inside.size(),
        [&](int face) {
          return std::pair(on.region_beside(inside[face], 0), on.region_beside(inside[face], 1));
        },
        [&](int first, int second) {
          return implicit_collisions(model_.space, between(model_, first, second), drive_, time_step / 4);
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
          return boundary_map(model_.regions.at(region), on.boundary_index.rules[rule]);
        });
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
  }

  void collide(State& state, const PackRows& f_tilde) override {
    collide_by_tables(grid_, in_cells_, f_tilde, drive_of(state), state, discretisation_.owned());
  }
  void transport(State& state, int block) override {
    transport_known(grid_, faces_, drive_of(state), state, discretisation_.part.blocks[block].tiles);
  }
  void close_faces(State& /*state*/, int /*block*/) override {}  // The tests of a map have its closure.
  void prepare_boundary(State& state, int block) override {
    fill_in_fans(grid_, UpwindValues{{on_boundary_.f}, state.bar_plus, on_boundary_.ends, time_step_},
                 discretisation_.boundary_index.block_faces[block]);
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
    transport_equilibria(grid_, faces_, state.tilde, discretisation_.part.blocks[block].cells);
  }
  void finish_step(State& state, int block) override {
    finish_fluxes(state, block);
    collide_by_tables(grid_, in_cells_, state.tilde, drive_of(state), state,
                      discretisation_.part.blocks[block].cells);
  }

  std::vector<CellMoments> measure(State& state) override {
    return measure_by_tables(grid_, moment_tests_, state);
  }

 private:
  [[nodiscard]] LowRankMap boundary_map(const Collisions& collisions, const FaceRule& rule) const {
    const double stiffness =
        rule.is_mirror() ? 0 : boundary_stiffness(model_.space, collisions, longest_step_ / 4);
    return implicit_collisions(
        model_.space, collisions, drive_, time_step_ / 4,
        {rule.normal, stiffness, [&](const NodeValues& shape) { return rule.reflected(shape); }});
  }

  [[nodiscard]] double drive_of(const State& state) const { return drive_.is_zero() ? 0 : state.drive; }

  void cross(State& state, const Array<BoundaryCell>& cells, const IndexRange& range,
             Array<BoundaryFlux>& fluxes, double time_step) {
    const LowRankBoundaryKernel kernel{grid_,
                                       discretisation_.boundary,
                                       at_boundary_,
                                       on_boundary_.f,
                                       equilibrium_shapes_,
                                       moment_tests_,
                                       wall_tests_,
                                       state,
                                       cells,
                                       fluxes,
                                       range.begin,
                                       time_step};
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
  PackRows equilibrium_shapes_ =
      discretisation_.to_rows("equilibrium shapes", equilibrium_shapes_of(model_.space));
  PackRows moment_tests_ = discretisation_.to_rows("moment tests", moment_tests_of(model_.space));
  PackRows wall_tests_ = discretisation_.to_rows("wall tests", wall_tests_of(model_.space));
};

}  // namespace

std::unique_ptr<StepOperators> make_low_rank_operators(const Discretisation& discretisation,
                                                       const DriveGradient& drive, double longest_step) {
  return std::make_unique<LowRankOperators>(discretisation, drive, longest_step);
}

}  // namespace fermiflux

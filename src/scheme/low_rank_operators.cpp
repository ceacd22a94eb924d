// A step in linear response for any list of nodes and any collision terms. f is stored at faces, and each
// cell and face applies the LowRankMap of its region.
#include <map>

#include "fermiflux/physics/low_rank_collisions.hpp"
#include "fermiflux/scheme/low_rank_kernels.hpp"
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
      const LowRankMap map = make_map(entry->first.first, entry->first.second);
      entry->second.begin = static_cast<int>(rows.size());
      rows.insert(rows.end(), {map.diagonal, map.source});
      for (std::size_t k = 0; k < map.shapes.size(); ++k)
        rows.insert(rows.end(), {map.shapes[k], map.tests[k]});
      entry->second.end = static_cast<int>(rows.size());
      largest_rank = std::max(largest_rank, map.shapes.size());
    }
    sites.push_back(entry->second);
  }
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

/// Eq. (20): particles and energy, their fluxes, and the five multipliers of the local equilibrium.
std::vector<NodeValues> moment_tests_of(const MomentumSpace& space) {
  std::vector<NodeValues> tests;
  for (const int axis : {-1, 0, 1, 2}) {
    const auto count = [axis](const MomentumNode& node) {
      return node.states * (axis < 0 ? 1 : node.velocity[axis]);
    };
    tests.push_back(space.tabulate(count));
    tests.push_back(space.tabulate([&](const MomentumNode& node) { return count(node) * node.energy; }));
  }
  for (const NodeValues& test : multiplier_tests(space, equilibrium_basis())) tests.push_back(test);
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

class LowRankOperators final : public StepOperators {
 public:
  LowRankOperators(const Discretisation& discretisation, const DriveGradient& drive, double longest_step)
      : discretisation_(discretisation), drive_(drive), longest_step_(longest_step) {}

  void set_time_step(double time_step) override {
    time_step_ = time_step;
    const Discretisation& on = discretisation_;
    const auto region_beside = [&](int face, int side) { return on.region_beside(face, side); };
    const auto in_bulk = [&](double duration) {
      return [this, duration](int first, int second) {
        return implicit_collisions(model_.space, between(model_, first, second), drive_, duration);
      };
    };
    in_cells_ = tabulate_maps(
        on, on.part.owned,
        [&](int cell) {
          return std::pair(on.region_of(on.part.cells[cell]), on.region_of(on.part.cells[cell]));
        },
        in_bulk(time_step / 2));

    const std::vector<int>& inside = on.interior_index.global_faces;
    at_faces_ = tabulate_maps(
        on, inside.size(),
        [&](int face) { return std::pair(region_beside(inside[face], 0), region_beside(inside[face], 1)); },
        in_bulk(time_step / 4));

    const std::vector<BoundaryFace> outside = to_host(on.boundary.faces);
    at_boundary_ = tabulate_maps(
        on, outside.size(),
        [&](int face) {
          return std::pair(region_beside(on.boundary_index.global_faces[face], 0), outside[face].rule);
        },
        [&](int region, int rule) {
          return boundary_map(model_.regions.at(region), on.boundary_index.rules[rule]);
        });
  }

  void start(State& state, const std::vector<Equilibrium>& initial) override {
    std::vector<double> multipliers;
    for (const auto& [a, b, c] : initial) multipliers.insert(multipliers.end(), {a, b, c[0], c[1], c[2]});
    add_shapes(state.tilde, equilibrium_shapes_, to_device("initial multipliers", multipliers),
               grid_.team_size);
    // The implicit change stands in for Q dt / 2, to second order.
    double stiffness = 0;
    for (const Collisions& collisions : model_.regions)
      stiffness = std::max(stiffness, boundary_stiffness(model_.space, collisions, time_step_ / 2));
    const double theta = starting_share(stiffness / (1 - stiffness));
    apply(in_cells_, state.tilde, Extrapolation{state.tilde, -theta}, state.drive, discretisation_.owned());
  }

  void collide(State& state, const PackRows& f_tilde) override {
    apply(in_cells_, f_tilde, CellStates{state.bar_plus, state.tilde}, state.drive, discretisation_.owned());
  }
  void transport(State& state, int block) override {
    fill_rows(grid_, UpwindValues{{inside_.f}, state.bar_plus, inside_.ends, time_step_},
              discretisation_.interior_index.block_faces[block]);
  }
  void close_faces(State& state, int block) override {
    apply(at_faces_, inside_.f, Extrapolation{inside_.f, 1}, state.drive,
          discretisation_.interior_index.block_faces[block]);
  }
  void prepare_boundary(State& state, int block) override {
    fill_rows(grid_, UpwindValues{{on_boundary_.f}, state.bar_plus, on_boundary_.ends, time_step_},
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
  void finish_fluxes(State& state, int block, PackRows& next_f_tilde) override {
    fill_rows(grid_, AfterStoredFlux{{next_f_tilde}, state.tilde, inside_.f, time_step_},
              discretisation_.part.blocks[block].cells);
  }
  void finish_step(State& state, int block) override {
    finish_fluxes(state, block, state.tilde);
    apply(in_cells_, state.tilde, CellStates{state.bar_plus, state.tilde}, state.drive,
          discretisation_.part.blocks[block].cells);
  }

  std::vector<CellMoments> measure(State& state) override {
    const std::size_t count = moment_tests_.extent(0);
    Array<double> buffer("moments", count * discretisation_.part.owned);
    const std::vector<double> of_bar_plus = project(state.bar_plus, moment_tests_, buffer, grid_.team_size);
    const std::vector<double> of_tilde = project(state.tilde, moment_tests_, buffer, grid_.team_size);
    std::vector<CellMoments> moments;
    for (std::size_t first = 0; first < of_tilde.size(); first += count) {
      const auto m = [&](int k) { return f_itself(of_bar_plus[first + k], of_tilde[first + k]); };
      if (!std::isfinite(m(0))) state.failures.record_from_host(static_cast<int>(moments.size()));
      moments.push_back({{m(8), m(9), {m(10), m(11), m(12)}}, m(0), {m(2), m(4), m(6)}, {m(3), m(5), m(7)}});
    }
    return moments;
  }

 private:
  [[nodiscard]] LowRankMap boundary_map(const Collisions& collisions, const FaceRule& rule) const {
    const double stiffness =
        rule.is_mirror() ? 0 : boundary_stiffness(model_.space, collisions, longest_step_ / 4);
    return implicit_collisions(
        model_.space, collisions, drive_, time_step_ / 4,
        {rule.normal, stiffness, [&](const NodeValues& shape) { return rule.reflected(shape); }});
  }

  template <class Sink>
  void apply(const LowRankTables& collisions, const PackRows& before, const Sink& sink, double drive,
             const IndexRange& rows) {
    launch(grid_.over_rows("collide", rows, collisions.scratch()),
           LowRankKernel<Sink>{collisions, before, sink, drive, rows.begin});
  }

  void cross(State& state, const Array<BoundaryCell>& cells, const IndexRange& range,
             Array<BoundaryFlux>& fluxes, double time_step) {
    launch(grid_.over_rows("cross boundary", range, at_boundary_.scratch()),
           LowRankBoundaryKernel{grid_, discretisation_.boundary, at_boundary_, on_boundary_.f,
                                 equilibrium_shapes_, moment_tests_, wall_tests_, state, cells, fluxes,
                                 range.begin, time_step});
  }

  const Discretisation& discretisation_;
  const KineticModel& model_ = *discretisation_.model;
  const PhaseGrid& grid_ = discretisation_.grid;
  DriveGradient drive_;
  double longest_step_;
  double time_step_ = 0;
  LowRankTables in_cells_, at_faces_, at_boundary_;
  StoredFaces inside_{discretisation_, discretisation_.interior_index.global_faces};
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

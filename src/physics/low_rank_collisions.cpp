#include "fermiflux/physics/low_rank_collisions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/physics/collision_weights.hpp"

namespace fermiflux {
namespace {

constexpr double dependence_tolerance = 1e-12;

double sum_of(const NodeValues& a, const NodeValues& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

NodeValues times(NodeValues a, const NodeValues& b) {
  for (std::size_t n = 0; n < a.size(); ++n) a[n] *= b[n];
  return a;
}

/// Replaces the tests by M^-1 times them.
void solve_for_tests(const std::function<double(int, int)>& entry, std::vector<NodeValues>& tests) {
  const auto rank = static_cast<int>(tests.size());
  if (rank == 0) return;
  std::vector<std::complex<double>> matrix;
  std::vector<std::complex<double>> columns;
  for (int k = 0; k < rank * rank; ++k) matrix.emplace_back(entry(k % rank, k / rank));
  for (std::size_t k = 0; k < rank * tests[0].size(); ++k) columns.emplace_back(tests[k % rank][k / rank]);
  if (!solve_dense(rank, matrix, columns)) throw std::runtime_error("the collisions have no equilibrium");
  for (std::size_t k = 0; k < columns.size(); ++k) tests[k % rank][k / rank] = columns[k].real();
}

/// The weights of one term's conservation laws: states x rate, or at a boundary those of eq. (17).
NodeValues closure_weights(const MomentumSpace& space, const CollisionTerm& term, const FaceClosure& face) {
  const NodeValues thermal =
      space.tabulate([](const MomentumNode& node) { return node.states * node.window; });
  const auto speed = [&](const MomentumNode& node) { return space.shells.nodes[node.shell].speed; };
  const auto normal_speed = [&](const MomentumNode& node) {
    return std::abs(dot(node.velocity, face.normal));
  };
  const double rates = sum_of(thermal, space.tabulate(term.rate));
  const double speeds = sum_of(thermal, space.tabulate(speed));
  const double mean_cosine = sum_of(thermal, space.tabulate(normal_speed)) / speeds;
  return space.tabulate([&](const MomentumNode& node) {
    if (term.rate(node) == 0) return 0.0;
    const double by_energy = towards_flux(face.stiffness, term.rate(node) / rates, speed(node) / speeds);
    if (face.stiffness == 0) return node.states * by_energy;
    return node.states * by_energy *
           towards_flux(face.stiffness, 1, normal_speed(node) / speed(node) / mean_cosine);
  });
}

void add_multiple(NodeValues& to, double factor, const NodeValues& term) {
  for (std::size_t n = 0; n < to.size(); ++n) to[n] += factor * term[n];
}

/// Orthonormal under the weights.
std::vector<NodeValues> invariants_of(const MomentumSpace& space, const CollisionTerm& term,
                                      const NodeValues& weights) {
  std::vector<NodeValues> basis;
  for (const NodeFunction& invariant : term.invariants)
    extend_basis(basis, space.tabulate(invariant), weights, dependence_tolerance);
  return basis;
}

bool conserves(const MomentumSpace& space, const CollisionTerm& term, const NodeValues& function) {
  const NodeValues weights = times(closure_weights(space, term, {}), space.tabulate(&MomentumNode::window));
  std::vector<NodeValues> basis = invariants_of(space, term, weights);
  return !extend_basis(basis, function, weights, 1e-20);
}

/// Whether a magnetic field changes the sum of this function.
bool is_turned(const MomentumSpace& space, const NodeValues& function) {
  const auto varies = [&](const IndexRange& ring) {
    return std::adjacent_find(function.begin() + ring.begin, function.begin() + ring.end,
                              std::not_equal_to<>()) != function.begin() + ring.end;
  };
  return std::any_of(space.rings.begin(), space.rings.end(), varies);
}

LowRankMap projection_by_weights(const MomentumSpace& space, const CollisionTerm& term,
                                 const FaceClosure& face) {
  const NodeValues window = space.tabulate(&MomentumNode::window);
  const NodeValues weights = closure_weights(space, term, face);
  LowRankMap projection;
  for (const NodeValues& invariant : invariants_of(space, term, times(weights, window))) {
    projection.shapes.push_back(times(window, invariant));
    projection.tests.push_back(times(weights, invariant));
  }
  return projection;
}

/// A shear stress needs the weights of the flux. They would take a normal stress for a pressure, which at
/// every face of a profile adds up to a false viscosity. So only the momentum along the cut has them.
LowRankMap projection_at_smooth_cut(const MomentumSpace& space, const CollisionTerm& term,
                                    const FaceClosure& face) {
  const auto momentum_along = [](const Vector3& direction) -> NodeFunction {
    return [direction](const MomentumNode& node) { return dot(node.momentum, direction); };
  };
  const auto [first, second] = tangents_of(face.normal);
  LowRankMap both = projection_by_weights(
      space, {term.rate, {term.invariants[0], term.invariants[1], momentum_along(face.normal)}}, {});
  const LowRankMap shear =
      projection_by_weights(space, {term.rate, {momentum_along(first), momentum_along(second)}}, face);
  both.shapes.insert(both.shapes.end(), shear.shapes.begin(), shear.shapes.end());
  both.tests.insert(both.tests.end(), shear.tests.begin(), shear.tests.end());
  solve_for_tests([&](int i, int j) { return sum_of(both.tests[i], both.shapes[j]); }, both.tests);
  return both;
}

}  // namespace

double drive_source(const MomentumNode& node, const DriveGradient& drive) {
  double sum = 0;
  for (int axis = 0; axis < 3; ++axis)
    sum -= node.velocity[axis] * node.window * (drive.chemical[axis] + drive.thermal[axis] * node.energy);
  return sum;
}

NodeValues collision_integral(const MomentumSpace& space, const Collisions& collisions, const NodeValues& f) {
  const NodeValues window = space.tabulate(&MomentumNode::window);
  NodeValues total(f.size());
  for (const CollisionTerm& term : collisions) {
    const NodeValues weights = closure_weights(space, term, {});
    NodeValues excess = f;
    for (const NodeValues& invariant : invariants_of(space, term, times(weights, window)))
      add_multiple(excess, -sum_of(times(weights, invariant), f), times(window, invariant));
    add_multiple(total, -1, times(space.tabulate(term.rate), excess));
  }
  return total;
}

LowRankMap equilibrium_projection(const MomentumSpace& space, const CollisionTerm& term,
                                  const FaceClosure& face) {
  if (face.is_smooth && keeps_drift(term)) return projection_at_smooth_cut(space, term, face);
  return projection_by_weights(space, term, face);
}

LowRankMap unclosed_collisions(const MomentumSpace& space, const Collisions& collisions,
                               const DriveGradient& drive, double duration, const FaceClosure& face,
                               const Turning& turning) {
  LowRankMap map;
  map.diagonal = space.tabulate(
      [&](const MomentumNode& node) { return uncollided_share(summed_rate(collisions, node), duration); });
  const auto uncollided = [&](const NodeValues& values) { return times(map.diagonal, turning.of(values)); };
  map.source = uncollided(
      space.tabulate([&](const MomentumNode& node) { return duration * drive_source(node, drive); }));
  for (const CollisionTerm& term : collisions) {
    const NodeValues collided =
        space.tabulate([&](const MomentumNode& node) { return duration * term.rate(node); });
    const LowRankMap equilibrium = equilibrium_projection(space, term, face);
    for (const NodeValues& shape : equilibrium.shapes)
      map.shapes.push_back(face.reflected(uncollided(times(collided, shape))));
    map.tests.insert(map.tests.end(), equilibrium.tests.begin(), equilibrium.tests.end());
  }
  return map;
}

LowRankMap closed(LowRankMap map) {
  // With orthonormal invariants, conservation says that each amplitude is its test of f.
  solve_for_tests([&](int i, int j) { return (i == j ? 1 : 0) - sum_of(map.tests[i], map.shapes[j]); },
                  map.tests);
  return map;
}

LowRankMap implicit_collisions(const MomentumSpace& space, const Collisions& collisions,
                               const DriveGradient& drive, double duration, const FaceClosure& face,
                               const Turning& turning) {
  return closed(unclosed_collisions(space, collisions, drive, duration, face, turning));
}

LowRankMap conserving(LowRankMap map, const MomentumSpace& space, const Collisions& collisions) {
  const NodeValues states = space.tabulate(&MomentumNode::states);
  NodeValues collided = space.tabulate(&MomentumNode::window);
  add_multiple(collided, -1, times(map.diagonal, collided));
  std::vector<NodeValues> conserved;
  for (const CollisionTerm& owner : collisions) {
    for (const NodeFunction& invariant : owner.invariants) {
      const NodeValues function = space.tabulate(invariant);
      const auto keeps_it = [&](const CollisionTerm& term) { return conserves(space, term, function); };
      if (!std::all_of(collisions.begin(), collisions.end(), keeps_it) || is_turned(space, function) ||
          !extend_basis(conserved, function, times(states, collided), dependence_tolerance))
        continue;
      // What the map loses of this sum, as a test of the known part, is given back as an equilibrium.
      const NodeValues sum = times(states, conserved.back());
      NodeValues lost = sum;
      for (std::size_t n = 0; n < lost.size(); ++n) lost[n] *= (1 - map.diagonal[n]) / map.diagonal[n];
      for (std::size_t k = 0; k < map.shapes.size(); ++k)
        add_multiple(lost, -sum_of(sum, map.shapes[k]), map.tests[k]);
      map.shapes.push_back(times(collided, conserved.back()));
      map.tests.push_back(lost);
    }
  }
  return map;
}

LowRankMap of_least_rank(const LowRankMap& map) {
  LowRankMap least{map.diagonal, map.source, {}, {}};
  for (std::size_t k = 0; k < map.shapes.size(); ++k) {
    NodeValues rest = map.shapes[k];
    for (std::size_t j = 0; j < least.shapes.size(); ++j) {
      const double share = sum_of(least.shapes[j], rest) / sum_of(least.shapes[j], least.shapes[j]);
      add_multiple(rest, -share, least.shapes[j]);
      add_multiple(least.tests[j], share, map.tests[k]);
    }
    if (sum_of(rest, rest) <= 1e-28 * sum_of(map.shapes[k], map.shapes[k])) continue;
    least.shapes.push_back(rest);
    least.tests.push_back(map.tests[k]);
  }
  return least;
}

std::vector<NodeValues> multiplier_tests(const MomentumSpace& space,
                                         const std::vector<NodeFunction>& functions) {
  const NodeValues states = space.tabulate(&MomentumNode::states);
  const NodeValues window = space.tabulate(&MomentumNode::window);
  std::vector<NodeValues> shapes;
  std::vector<NodeValues> tests;
  for (const NodeFunction& function : functions) {
    shapes.push_back(times(window, space.tabulate(function)));
    tests.push_back(times(states, space.tabulate(function)));
  }
  solve_for_tests(
      [&](int i, int j) {
        const double entry = sum_of(tests[i], shapes[j]);
        return i == j && entry == 0 ? 1 : entry;
      },
      tests);
  return tests;
}

}  // namespace fermiflux

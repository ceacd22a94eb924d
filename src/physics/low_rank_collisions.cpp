#include "fermiflux/physics/low_rank_collisions.hpp"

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

/// Eq. (4).
double drive_source(const MomentumNode& node, const DriveGradient& drive) {
  double sum = 0;
  for (int axis = 0; axis < 3; ++axis)
    sum -= node.velocity[axis] * node.window * (drive.chemical[axis] + drive.thermal[axis] * node.energy);
  return sum;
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

}  // namespace

LowRankMap implicit_collisions(const MomentumSpace& space, const Collisions& collisions,
                               const DriveGradient& drive, double duration, const FaceClosure& face) {
  const NodeValues window = space.tabulate(&MomentumNode::window);
  LowRankMap map;
  map.diagonal = space.tabulate(
      [&](const MomentumNode& node) { return uncollided_share(summed_rate(collisions, node), duration); });
  map.source =
      times(map.diagonal,
            space.tabulate([&](const MomentumNode& node) { return duration * drive_source(node, drive); }));
  for (const CollisionTerm& term : collisions) {
    const NodeValues weights = closure_weights(space, term, face);
    const NodeValues gain = times(map.diagonal, space.tabulate([&](const MomentumNode& node) {
      return duration * term.rate(node) * node.window;
    }));
    std::vector<NodeValues> invariants;
    for (const NodeFunction& invariant : term.invariants) {
      if (!extend_basis(invariants, space.tabulate(invariant), times(weights, window), dependence_tolerance))
        continue;
      map.shapes.push_back(face.reflected(times(gain, invariants.back())));
      map.tests.push_back(times(weights, invariants.back()));
    }
  }
  // With orthonormal invariants, conservation says that each amplitude is its test of f.
  solve_for_tests([&](int i, int j) { return (i == j ? 1 : 0) - sum_of(map.tests[i], map.shapes[j]); },
                  map.tests);
  return map;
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

// Quadratures, directions, energies and the reference state.
#include <algorithm>
#include <map>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/physics/energy_grid.hpp"
#include "fermiflux/physics/momentum_grid.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

double moment(const Quadrature& rule, int power) {
  double sum = 0;
  for (const auto& [position, weight] : rule) sum += weight * std::pow(position, power);
  return sum;
}

/// Every way of folding the sphere and the circle.
std::vector<DirectionOptions> all_foldings() {
  std::vector<DirectionOptions> foldings;
  for (const int dimension : {2, 3}) {
    for (int axes = 1; axes <= dimension; ++axes) {
      for (int mesh = 1; mesh <= axes; ++mesh) foldings.push_back({dimension, mesh, axes, 12, 24});
    }
  }
  return foldings;
}

template <class Quantity>
double average(const std::vector<Direction<double>>& directions, const Quantity& quantity) {
  double sum = 0;
  for (const auto& [s, weight] : directions) sum += weight * quantity(Vector3{s[0], s[1], s[2]});
  return sum;
}

double density_of(const Material& material) { return make_reference_state(material).density; }

}  // namespace

TEST_CASE("Gauss-Legendre with n nodes is exact up to the degree 2n - 1") {
  const int count = GENERATE(1, 2, 5, 16, 101, 800);
  const Quadrature rule = gauss_legendre(count, 0.25, 1);
  CHECK(std::is_sorted(rule.begin(), rule.end(), [](auto a, auto b) { return a.position < b.position; }));
  for (const int power : {0, 1, count, 2 * count - 1}) {
    CAPTURE(count, power);
    CHECK_THAT(moment(rule, power), WithinRel((1 - std::pow(0.25, power + 1)) / (power + 1), 1e-11));
  }
}

TEST_CASE("The Gauss rule of a measure has its moments") {
  Quadrature measure = gauss_legendre(200, 0, 90);
  for (auto& [position, weight] : measure) weight *= std::exp(-position);
  const Quadrature laguerre = gauss_rule_for(measure, 2);
  CHECK_THAT(laguerre[0].position, WithinRel(2 - std::sqrt(2.0), 1e-12));
  CHECK_THAT(laguerre[0].weight, WithinRel((2 + std::sqrt(2.0)) / 4, 1e-12));
  const Quadrature rule = gauss_rule_for(measure, 6);
  for (int power = 0; power < 12; ++power)
    CHECK_THAT(moment(rule, power), WithinRel(std::tgamma(power + 1), 1e-11));
}

TEST_CASE("Directions have the moments of the sphere") {
  for (const DirectionOptions& options : all_foldings()) {
    CAPTURE(options.dimension, options.mesh_dimension, options.active_axes);
    const std::vector<Direction<double>> directions = make_directions(options);
    const double n = options.dimension;
    CHECK(static_cast<long>(directions.size()) == direction_count(options));
    CHECK(std::all_of(directions.begin(), directions.end(), [](const auto& at) { return at.weight > 0; }));
    CHECK_THAT(average(directions, [](const Vector3&) { return 1.0; }), WithinAbs(1, 1e-14));
    for (int i = 0; i < options.active_axes; ++i) {
      for (int j = 0; j < options.active_axes; ++j) {
        CHECK_THAT(average(directions, [&](const Vector3& s) { return s[i] * s[j]; }),
                   WithinAbs(i == j ? 1 / n : 0, 1e-14));
        CHECK_THAT(average(directions, [&](const Vector3& s) { return std::pow(s[i] * s[j], 2); }),
                   WithinAbs((i == j ? 3 : 1) / (n * (n + 2)), 1e-14));
      }
    }
    // The flux through a wall is not a polynomial, so it only converges.
    for (int i = 0; i < options.mesh_dimension; ++i) {
      CHECK_THAT(average(directions, [&](const Vector3& s) { return std::max(s[i], 0.0); }),
                 WithinRel(options.dimension == 2 ? 1 / pi : 0.25, 1e-3));
    }
  }
}

TEST_CASE("Directions are closed under reflection, bit for bit, and none grazes a wall") {
  for (const DirectionOptions& options : all_foldings()) {
    CAPTURE(options.dimension, options.mesh_dimension, options.active_axes);
    std::map<Vector3, double> weights;
    for (const auto& [s, weight] : make_directions(options)) weights[{s[0], s[1], s[2]}] = weight;
    REQUIRE(static_cast<long>(weights.size()) == direction_count(options));
    for (const auto& entry : weights) {
      for (int axis = 0; axis < 3; ++axis) {
        Vector3 image = entry.first;
        image[axis] = -image[axis];
        REQUIRE((image[axis] != 0) == (axis < options.active_axes));
        REQUIRE(weights.at(image) == entry.second);
      }
    }
  }
}

TEST_CASE("Both energy rules give Sommerfeld's integrals of a metal") {
  Case problem = box_of(gold(), {1e-7}, {1});
  problem.momentum.energy_rule = GENERATE(EnergyRule::gauss, EnergyRule::trapezoid);
  const ThermalRange range = thermal_range(problem, make_reference_state(problem.material));
  problem.momentum.energies = default_energy_count(problem, range);
  const EnergyShells shells = make_energy_shells(problem, range);
  const double fermi_momentum = std::sqrt(2 * si::electron_mass * 5.51 * electronvolt);
  const double states = si::electron_mass * fermi_momentum / (pi * pi * std::pow(si::hbar, 3));
  CHECK_THAT(shells.thermal_states(), WithinRel(states * si::boltzmann * 300, 1e-4));
  CHECK_THAT(shells.thermal_mean([](const auto& node) { return node.energy * node.energy; }),
             WithinRel(pi * pi / 3, 1e-4));
  CHECK_THAT(shells.momentum_unit, WithinRel(fermi_momentum, 1e-4));
}

TEST_CASE("The density of a 2D parabolic band is a logarithm, from the gap to the metal") {
  const double level = GENERATE(-30.0, -3.0, 0.0, 2.0, 39.0, 41.0, 500.0);
  const double kt = si::boltzmann * 77;
  Material material{2, 77, 0.3 * electronvolt + level * kt, {}, {parabolic_band(0.067, {})}};
  material.bands[0].edge = 0.3 * electronvolt;
  const double density =
      0.067 * si::electron_mass * kt / (pi * si::hbar * si::hbar) * std::log1p(std::exp(level));
  CHECK_THAT(density_of(material), WithinRel(density, 1e-11));
  material.bands[0].carrier = Carrier::hole;
  material.chemical_potential = 0.3 * electronvolt - level * kt;
  CHECK_THAT(density_of(material), WithinRel(density, 1e-11));
}

TEST_CASE("Densities of other bands follow Boltzmann and Sommerfeld") {
  const double kt = si::boltzmann * 300;
  Material dilute = semiconductor({});
  dilute.chemical_potential = -25 * kt;
  const double quantum_density = std::pow(0.2 * si::electron_mass * kt / (2 * pi * si::hbar * si::hbar), 1.5);
  CHECK_THAT(density_of(dilute), WithinRel(2 * quantum_density * std::exp(-25), 1e-10));

  const double squares = std::pow(0.1 * electronvolt, 2) + std::pow(pi * kt / 10, 2) / 3;
  CHECK_THAT(density_of(gray(2, 1)),
             WithinRel(squares / (2 * pi * std::pow(si::hbar * light_speed, 2)), 1e-12));
}

TEST_CASE("A density gives back its chemical potential") {
  Material holes = semimetal(3, 1);
  holes.bands.erase(holes.bands.begin());
  Material mostly_holes = semimetal(2, 1);
  mostly_holes.chemical_potential = -0.1 * electronvolt;
  CHECK(density_of(holes) > 0);
  CHECK(density_of(mostly_holes) < 0);
  for (Material material : {gold(), gray(2, 1), gray(3, 1), semiconductor({}), holes, mostly_holes}) {
    const double chemical_potential = *material.chemical_potential;
    material.density = density_of(material);
    material.chemical_potential.reset();
    CHECK_THAT(make_reference_state(material).chemical_potential / electronvolt,
               WithinAbs(chemical_potential / electronvolt, 1e-12));
  }
  CHECK_THROWS_AS(make_reference_state({3, 300, {}, -1e20, gold().bands}), InputError);
}

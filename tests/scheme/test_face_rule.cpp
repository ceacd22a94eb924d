#include <complex>
#include <random>

#include "fermiflux/core/constants.hpp"
#include "fermiflux/physics/direction_grid.hpp"
#include "fermiflux/physics/rotation.hpp"
#include "fermiflux/scheme/face_rule.hpp"
#include "support/figures.hpp"

namespace fermiflux::testing {
namespace {

void check_wall(const DirectionOptions& options, const Vector3& normal, double specularity) {
  CAPTURE(options.dimension, options.active_axes, options.azimuthal, normal, specularity);
  const std::vector<MomentumNode> directions = unit_shell(make_directions(options));
  const FaceRule wall = make_face_rule(directions, options.azimuthal, normal, {0, specularity});
  Vector3 tangent{0.3, 0.8, options.active_axes == 3 ? 0.5 : 0};
  tangent = tangent - dot(tangent, normal) * normal;

  std::mt19937 random(2);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same values every time.
  std::vector<double> noise, drifting;
  for (const MomentumNode& direction : directions) {
    noise.push_back(static_cast<double>(random() % 1000) / 1000);
    drifting.push_back(1 + (specularity == 1 ? dot(direction.velocity, tangent) : 0));
  }
  noise = wall.reflected(noise);
  const std::vector<double> kept = wall.reflected(drifting);
  double particles = 0, drag = 0, square = 0;
  Largest change;
  for (std::size_t d = 0; d < directions.size(); ++d) {
    const double flux = directions[d].states * dot(directions[d].velocity, normal) * noise[d];
    particles += flux;
    drag += flux * dot(directions[d].velocity, tangent);
    square += flux * noise[d];
    change.add(kept[d] - drifting[d]);
  }
  CHECK(std::abs(particles) < 1e-15);
  CHECK(change.value < 1e-12);
  CHECK(square > -1e-15);
  if (specularity == 1) CHECK(std::abs(drag) < 1e-15);
}

/// Of a mirror's image of a smooth f, as a root mean square over the flux.
double image_error(const DirectionOptions& options, const Vector3& normal) {
  const std::vector<MomentumNode> directions = unit_shell(make_directions(options));
  const auto smooth = [](const Vector3& s) { return std::exp(dot(s, {0.7, -0.4, 0.5})); };
  std::vector<double> f(directions.size());
  for (std::size_t d = 0; d < f.size(); ++d) f[d] = smooth(directions[d].velocity);
  f = make_face_rule(directions, options.azimuthal, normal, {0, 1}).reflected(f);
  double square = 0;
  for (std::size_t d = 0; d < f.size(); ++d) {
    const Vector3 s = directions[d].velocity;
    const double cosine = dot(s, normal);
    if (cosine < 0)
      square -= directions[d].states * cosine * std::pow(f[d] - smooth(s - 2 * cosine * normal), 2);
  }
  return std::sqrt(square);
}

}  // namespace

TEST_CASE("A wall at any angle passes nothing and keeps equilibrium, and a mirror exerts no drag") {
  for (const double specularity : {0.0, 0.4, 1.0}) {
    // At 45 degrees, some of 12 directions run along the wall.
    for (const double angle : {0.0, 1e-7, pi / 6, pi / 4, 2.0, 4.4}) {
      const Vector3 level{std::cos(angle), std::sin(angle), 0};
      for (const int azimuthal : {4, 12, 32}) {
        check_wall({2, 2, 2, 0, azimuthal, true}, level, specularity);
        check_wall({3, 2, 2, 6, azimuthal, true}, level, specularity);
        check_wall({3, 2, 3, 6, azimuthal, true}, level, specularity);
        for (const double rise : {0.3, -1.5})
          check_wall({3, 3, 3, 6, azimuthal, true}, std::cos(rise) * level + Vector3{0, 0, std::sin(rise)},
                     specularity);
      }
    }
  }
}

TEST_CASE("A slanted mirror's image sharpens with the directions") {
  const Vector3 level{std::cos(0.5), std::sin(0.5), 0};
  CHECK(image_error({2, 2, 2, 0, 128, true}, level) < image_error({2, 2, 2, 0, 16, true}, level) / 6);
  const Vector3 slanted{0.48, 0.6, 0.64};
  CHECK(image_error({3, 3, 3, 64, 128, true}, slanted) < image_error({3, 3, 3, 16, 32, true}, slanted) / 3);
}

TEST_CASE("The rotation is exact for the density, the current and the stress, and amplifies nothing") {
  constexpr int count = 16;
  for (const double angle : {0.01, -0.7, 300.0}) {
    const std::vector<double> coefficients = rotation_coefficients(count, angle);
    for (int harmonic = 0; harmonic <= count / 2; ++harmonic) {
      std::complex<double> factor = 1;
      for (int k = 0; k < count; ++k)
        factor += coefficients[k] * std::polar(1.0, -2 * pi * k * harmonic / count);
      if (harmonic <= 2) CHECK(std::abs(factor * std::complex(1.0, angle * harmonic) - 1.0) < 1e-12);
      if (harmonic > 2) CHECK(std::abs(factor) < 1);
    }
  }
}

}  // namespace fermiflux::testing

#include "fermiflux/physics/rotation.hpp"

#include <array>
#include <cmath>
#include <complex>

#include "fermiflux/core/constants.hpp"

namespace fermiflux {
namespace {

/// What the derivative along the flow multiplies exp(i harmonic x azimuth) by.
std::complex<double> derivative_of(int harmonic, int count) {
  if (harmonic <= 2) return {0, static_cast<double>(harmonic)};
  const double step = 2 * pi / count;
  std::complex<double> sum;
  for (int k = 0; k < 6; ++k) sum += upwind_stencil[k] * std::polar(1.0, (k - 3) * harmonic * step);
  return sum / (60 * step);
}

}  // namespace

std::vector<double> rotation_coefficients(int count, double angle, const std::vector<double>& dampings) {
  std::vector<std::complex<double>> roots(count);
  for (int k = 0; k < count; ++k) roots[k] = std::polar(1.0, std::copysign(2 * pi * k / count, angle));
  std::vector<double> coefficients(count);
  for (int harmonic = 1; 2 * harmonic <= count; ++harmonic) {
    const double damping =
        dampings.empty() ? 0 : dampings[std::min<std::size_t>(harmonic, dampings.size()) - 1];
    const std::complex<double> turned = damping + std::abs(angle) * derivative_of(harmonic, count);
    // Each harmonic but the last stands for its conjugate too.
    const std::complex<double> gain = -turned / (1.0 + turned) * ((2 * harmonic < count ? 2.0 : 1.0) / count);
    for (int k = 0; k < count; ++k) coefficients[k] += (gain * roots[k * harmonic % count]).real();
  }
  return coefficients;
}

}  // namespace fermiflux

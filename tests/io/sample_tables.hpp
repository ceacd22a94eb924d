// Bands and times from rows of text, and how far they are from the functions that gave the rows.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "fermiflux/io/input/table_file.hpp"
#include "fermiflux/physics/band.hpp"
#include "io/sample_case.hpp"
#include "support/figures.hpp"

namespace fermiflux::testing {

using Function = std::function<double(double)>;

inline std::string rows_of(const Function& y, double from, double to, int rows, int digits = 17) {
  std::string text;
  for (int i = 0; i < rows; ++i) {
    const double x = from + (to - from) * i / (rows - 1);
    text += fmt::format("{:.{}g},{:.{}g}\n", x, digits, y(x), digits);
  }
  return text;
}

inline Band band_of(const std::string& rows) {
  Band band;
  band.dispersion = Dispersion::table;
  band.table = std::make_shared<Curve>(input::read_band_curve({"a.csv", "k (1/nm),E (meV)\n" + rows}));
  return band;
}

inline ScatteringLaw law_of(const std::string& rows) {
  ScatteringLaw law;
  law.table = std::make_shared<Curve>(
      input::read_scattering_curve({"a.csv", "E (meV),tau (ps)\n" + rows}, quantities::time, ""));
  return law;
}

inline double picoseconds(const ScatteringLaw& law, double energy) {
  return 1e12 / scattering_rate({}, law, energy * mev);
}

/// Of the momentum and the speed, between two wave numbers.
inline double band_error(const Band& band, const Function& energy, double from, double to) {
  Largest error;
  for (int i = 0; i <= 500; ++i) {
    const double k = from * std::pow(to / from, i / 500.0);
    const double slope = (energy(1.0001 * k) - energy(0.9999 * k)) / (0.0002 * k);
    error.add(momentum(band, energy(k) * mev) / (si::hbar * k * 1e9) - 1);
    error.add(speed(band, energy(k) * mev) * si::hbar / (slope * mev * 1e-9) - 1);
  }
  return error.value;
}

inline double parabola(double k) { return 568.654321 * k * k; }

}  // namespace fermiflux::testing

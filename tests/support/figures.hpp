// Checks of a measured error. With FERMIFLUX_FIGURES=1 they also print it, for docs/validation.md.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <string>
#include <vector>

#include "support/catch.hpp"

namespace fermiflux::testing {

inline void print_figure(const std::string& line) {
  if (std::getenv("FERMIFLUX_FIGURES") != nullptr) fmt::print("{}\n", line);
}

inline void check_error(const std::string& name, double error, double bound) {
  print_figure(fmt::format("{}: {:.1e} (at most {:.1e})", name, std::abs(error), bound));
  INFO(name);
  CHECK(std::abs(error) <= bound);
}

/// `errors` belong to steps that halve. Their ratios tend to 4, or to 2 at first order.
inline void check_second_order(const std::string& name, const std::vector<double>& errors) {
  REQUIRE(errors.size() > 1);
  for (std::size_t i = 1; i < errors.size(); ++i) {
    const double ratio = errors[i - 1] / errors[i];
    print_figure(fmt::format("{}: {:.1e} to {:.1e}, ratio {:.2f}", name, errors[i - 1], errors[i], ratio));
    INFO(name << ", refinement " << i);
    CHECK(ratio > 3.5);
  }
}

/// The largest magnitude so far. Unlike std::max, it never drops a NaN.
struct Largest {
  double value = 0;

  void add(double x) {
    if (std::isnan(x) || std::abs(x) > value) value = std::abs(x);
  }
};

}  // namespace fermiflux::testing

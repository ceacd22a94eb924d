#include <cmath>

#include "fermiflux/studies/error_estimates.hpp"
#include "support/catch.hpp"

using fermiflux::richardson;
using fermiflux::Richardson;

TEST_CASE("Three grids give the error of a power law of up to second order") {
  const double order = GENERATE(0.6, 1.0, 1.5, 2.0);
  const std::complex<double> error(0.3, -0.4);
  const Richardson found =
      richardson(error * (std::pow(0.5, order) - 1), error * (1 - std::pow(2, order)), 0);
  CHECK_THAT(found.error, WithinRel(0.5, 1e-12));
  CHECK_THAT(found.order.value(), WithinRel(order, 1e-12));
  CHECK(!found.is_irregular);
}

TEST_CASE("Two grids give the error at second order") {
  CHECK(richardson(0.75, {}, 0).error == 1);
  CHECK(richardson({}, 3.0, 0).error == 1);
  CHECK(!richardson(0.75, {}, 0).order);
}

TEST_CASE("A change that is small by chance does not make the estimate small") {
  CHECK(richardson(1e-9, 6.0, 0).error == 1);
}

TEST_CASE("Changes that turn or grow are marked, unless they are noise") {
  const double from_coarser = GENERATE(-1.0, 0.0, 0.5);
  const Richardson found = richardson(1.0, from_coarser, 0);
  CHECK(found.is_irregular);
  CHECK(found.error >= 2);
  CHECK(!richardson(1.0, from_coarser, 10).is_irregular);
}

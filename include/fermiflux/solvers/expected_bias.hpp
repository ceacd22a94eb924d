#pragma once

#include "fermiflux/mesh/extent.hpp"

namespace fermiflux {

/// Fills in generous estimates of the voltage and the heating that each given flow needs, so that the energy
/// window of a nonlinear case can allow for them.
void expect_biases(Case& problem, const Extent& extent);

}  // namespace fermiflux

// Rates for each angular harmonic of f in an isotropic 2D band: equation (14) of docs/couplings.md.
#pragma once

#include <vector>

#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux {

/// What the harmonics 1, 2, ... relax at beyond Callaway's rates. The last holds for all higher ones.
std::vector<double> further_rates(const Band& band, double kinetic);

/// The highest harmonic whose mean rate lies under this share of that of the high ones, and at least 1.
int highest_slow_harmonic(const EnergyShells& shells, double share);

/// The harmonics up to this one are slow modes of the implicit solver.
int highest_coarse_harmonic(const EnergyShells& shells);

}  // namespace fermiflux

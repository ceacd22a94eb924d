#pragma once

#include <vector>

#include "fermiflux/rays/orbits.hpp"
#include "fermiflux/scheme/kernels.hpp"

namespace fermiflux::rays {

/// For each of the user's cells, from a sweep's `integrals` with Orbits::fluxes.
std::vector<CellMoments> cell_moments(const Case& problem, const Resolution& resolution,
                                      const EnergyShells& energies, const Orbits& orbits,
                                      const ShellValues& integrals, int part);

/// Adds the moments of a uniform shift of level + tilt x energy.
void add_equilibrium(CellMoments& moments, const EnergyShells& energies, double level, double thermal);

}  // namespace fermiflux::rays

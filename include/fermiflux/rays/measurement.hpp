#pragma once

#include <vector>

#include "fermiflux/rays/orbits.hpp"

namespace fermiflux::rays {

/// For each of the user's cells, from a sweep's `integrals` with Orbits::fluxes.
std::vector<CellMoments> cell_moments(const Case& problem, const Resolution& resolution, const EnergyShells& energies,
                                      const Orbits& orbits, const ShellValues& integrals, int part);

}  // namespace fermiflux::rays

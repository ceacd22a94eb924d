#pragma once

#include <vector>

#include "fermiflux/physics/wall_moments.hpp"
#include "fermiflux/rays/orbits.hpp"

namespace fermiflux::rays {

/// For each of the user's cells, from a sweep's `integrals` with Orbits::fluxes.
std::vector<CellMoments> cell_moments(const Case& problem, const Resolution& resolution,
                                      const EnergyShells& energies, const Orbits& orbits,
                                      const ShellValues& integrals, int part);

/// For each face of a wall, likewise. The momentum flux is that of the rays that meet it; the equilibrium is
/// extrapolated from the cells, and so misses part of a boundary layer that they do not resolve.
std::vector<WallSample> wall_samples(const EnergyShells& energies, const Orbits& orbits,
                                     const ShellValues& integrals, int part);

}  // namespace fermiflux::rays

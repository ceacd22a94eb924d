#pragma once

#include <vector>

#include "fermiflux/physics/wall_moments.hpp"
#include "fermiflux/rays/orbits.hpp"

namespace fermiflux::rays {

/// For each of the user's cells, from a sweep's `integrals` with Orbits::fluxes.
std::vector<CellMoments> cell_moments(const Case& problem, const Resolution& resolution,
                                      const EnergyShells& energies, const Orbits& orbits,
                                      const ShellValues& integrals, int part);

/// What the sites give in a solution, and the sums of two sweeps with Orbits::fluxes.
struct FinalSweep {
  ShellValues sources, integrals;
  ShellValues at_walls;  ///< With Tests::normals. Empty if all walls are mirrors.
};

/// For each face of a wall.
std::vector<WallSample> wall_samples(const EnergyShells& energies, const Orbits& orbits,
                                     const FinalSweep& swept, int part);

}  // namespace fermiflux::rays

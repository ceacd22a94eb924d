#pragma once

#include "fermiflux/physics/momentum_grid.hpp"

namespace fermiflux {

/// The constants of the two-temperature model, per volume or area.
struct LatticeCoupling {
  double heat_capacity = 0;  ///< Of the electrons, at a fixed density.
  double conductance = 0;    ///< From them to the lattice.
};

/// At the temperature of the Fermi window.
LatticeCoupling lattice_coupling(const Material& material, const EnergyShells& shells);

}  // namespace fermiflux

#pragma once

namespace fermiflux {

/// Per volume.
struct CellHeat {
  double lattice = 0;      ///< Its temperature, less the reference.
  double power = 0;        ///< Of the sources.
  double loss = 0;         ///< To the lattice.
  double conductance = 0;  ///< How much less that would be for a lattice that is a kelvin warmer.
  double rate = 0;         ///< How much more it would be for each joule more in f-tilde.
  double level = 0;        ///< The energy that a further particle brings without any heat, as in EnergyNode.
};

}  // namespace fermiflux

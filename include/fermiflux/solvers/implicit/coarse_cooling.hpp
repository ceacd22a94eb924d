#pragma once

#include <vector>

#include "fermiflux/solvers/couplings/cell_heat.hpp"
#include "fermiflux/solvers/implicit/coarse_matrix.hpp"

namespace fermiflux {

/// The loss of the energy mode to the lattice, and the lattice's own equation if it has one. Its unknown is
/// the amplitude of the energy mode at its temperature.
class CoarseCooling {
 public:
  /// Adds to the matrix what does not depend on the temperatures. Refers to the domain.
  CoarseCooling(const Domain& domain, const Subdomain& part, const Patches& patches, CoarseMatrix& matrix);

  /// Adds the rest.
  void add_exchange(SparseMatrix& matrix) const;

  /// Cooling may grow as a high power of the temperature. Takes it as linear about this state from now on,
  /// and returns true, if that is far from the last one. Collective.
  bool follow(const std::vector<CellHeat>& heat);

 private:
  /// The part of a patch that this rank owns.
  struct Piece {
    int electrons, lattice, functions;             ///< The first two are the unknowns of its first function.
    std::vector<std::pair<int, double>> shares{};  ///< Of the patch's volume, in each local cell.
  };

  const Domain& domain_;
  CoarseNumbering numbering_;
  double heat_capacity_;  ///< Of the electrons, at the reference.
  double energy_spread_;  ///< Of the Fermi window.
  double scale_ = 1;      ///< Of the lattice's rows, so that a frequency shifts them like all others.
  std::vector<Piece> pieces_;
  std::vector<CellHeat> heat_;
};

}  // namespace fermiflux

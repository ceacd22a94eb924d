#pragma once

#include <vector>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/scheme/contacts.hpp"
#include "fermiflux/solvers/domain.hpp"
#include "fermiflux/solvers/implicit/modes.hpp"
#include "fermiflux/solvers/implicit/patches.hpp"

namespace fermiflux {

/// The Galerkin projection of (1 - step) on the modes, from the rows of one rank's cells.
struct CoarseMatrix {
  /// Between the unknowns of two patches, by columns.
  struct Block {
    int column_patch = 0;
    std::vector<double> values;
  };
  std::vector<SlowMode> modes;
  CoarseNumbering numbering;
  std::vector<std::vector<Block>> rows;  ///< Of each patch.
  std::vector<double> diagonals;         ///< Of cells with themselves, modes x modes by columns.
  std::vector<int> diagonal_of_cell;     ///< For each owned cell. Cells with like surroundings share one.
  /// Each floating voltage or temperature is a further unknown, whose equation keeps its contact's flow as it
  /// is.
  SparseMatrix border;
  int lattice_unknowns =
      0;  ///< One for each function of each patch, between the modes and the floating values.
};

/// The unit of flow in the equation of a floating value: what its contact passes ballistically for a shift
/// of 1.
/// It is taken on the grid that found the flow, as the modes are.
double unit_of_flow(const Extent& extent, const EnergyShells& shells, const Floating& value);

/// Under a gate the time derivative acts on only a part of the density. Its equation is divided by that part,
/// so that the frequency shifts all modes alike.
void allow_for_gates(const Domain& domain, ModeBasis& basis);

/// Finds the matrix by taking steps from single modes in cells too far apart to meet, so that no second set
/// of equations has to be kept in line with the scheme.
CoarseMatrix assemble_coarse_matrix(const Domain& domain, const Discretisation& fine,
                                    const std::vector<Floating>& floating, const Patches& patches);

}  // namespace fermiflux

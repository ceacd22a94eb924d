#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/backend.hpp"
#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux {

/// The coarse space over the mesh: functions that are linear within patches of cells. Constants alone would
/// add a diffusion of the order of a patch's width. Patches of one cell give the whole mesh.
struct Patches {
  static constexpr int most_functions = 4;
  std::vector<int> of_cell;
  /// Of each cell, the values of its patch's functions. The first is 1; they are orthonormal on the patch.
  std::vector<std::array<double, most_functions>> values;
  std::vector<int> function_starts;
  std::vector<double> volumes;

  [[nodiscard]] int count() const { return static_cast<int>(volumes.size()); }
  [[nodiscard]] int functions(int patch) const { return function_starts[patch + 1] - function_starts[patch]; }
};

/// The coarse unknowns, patch by patch. Only the first few modes need have slopes: near equilibrium, on
/// patches of a few mean free paths, the fluxes of the conserved modes may be flat.
struct CoarseNumbering {
  int modes = 0;
  int sloped = 0;

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int modes_of(int function) const {
    return function == 0 ? modes : sloped;
  }
  /// The place of a function's first mode among the unknowns of its patch.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int offset(int function) const {
    return function == 0 ? 0 : modes + (function - 1) * sloped;
  }
  /// For the count of patches, it gives the count of unknowns.
  [[nodiscard]] int first(const Patches& patches, int patch) const {
    return patch * modes + (patches.function_starts[patch] - patch) * sloped;
  }
};

Patches make_patches(const Case& problem, const Mesh& mesh, int cells_per_patch);

}  // namespace fermiflux

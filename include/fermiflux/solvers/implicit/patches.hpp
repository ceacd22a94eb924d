#pragma once

#include <array>
#include <vector>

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

Patches make_patches(const Mesh& mesh, int cells_per_patch);

}  // namespace fermiflux

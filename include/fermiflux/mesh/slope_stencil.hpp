#pragma once

#include <vector>

#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux {

/// weight x (the value in `cell` - the value in the centre).
struct StencilTerm {
  int cell = 0;
  double weight = 0;
};

/// Estimates of the derivative along one axis, each exact for a linear field.
struct SlopeStencil {
  std::vector<StencilTerm> central;
  /// The two that a limiter compares. They are equal at a boundary, where only one side has cells.
  std::vector<StencilTerm> behind, ahead;
  /// At third order, a sixth of the cell's width times the second derivative. Eq. (9) adds it in the
  /// direction of flight.
  std::vector<StencilTerm> bend;
};

/// Works out stencils on demand, as a rank needs only its own.
class SlopeStencils {
 public:
  explicit SlopeStencils(const Mesh& mesh) : mesh_(mesh) {}

  /// One for each axis.
  [[nodiscard]] std::vector<SlopeStencil> of(int cell) const;

  /// The cells that appear in a cell's stencils.
  [[nodiscard]] std::vector<int> support(int cell) const;

  /// The cells in whose stencils a cell appears.
  [[nodiscard]] std::vector<int> users(int cell) const;

  /// The cells whose values enter the fluxes through a cell's faces, in ascending order.
  [[nodiscard]] std::vector<int> reach(int cell) const;

 private:
  [[nodiscard]] std::vector<StencilTerm> neighbours_along(int cell, int axis) const;
  [[nodiscard]] SlopeStencil along_box(int cell, int axis) const;

  const Mesh& mesh_;
};

}  // namespace fermiflux

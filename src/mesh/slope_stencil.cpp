#include "fermiflux/mesh/slope_stencil.hpp"

#include <algorithm>

#include "fermiflux/mesh/fitted_slopes.hpp"

namespace fermiflux {

SlopeStencil SlopeStencils::along_box(int cell, int axis) const {
  SlopeStencil stencil;
  for (const FaceSide& side : mesh_.sides_of(cell)) {
    const Face& face = mesh_.faces[side.face];
    if (mesh_.beyond(side) == no_cell || face.normal[axis] == 0) continue;
    const double distance = face.offsets[side.side][axis] - face.offsets[1 - side.side][axis];
    (distance < 0 ? stencil.behind : stencil.ahead).push_back({mesh_.beyond(side), 1 / distance});
  }
  if (stencil.behind.empty() || stencil.ahead.empty()) {
    stencil.central = stencil.behind.empty() ? stencil.ahead : stencil.behind;
    stencil.behind = stencil.ahead = stencil.central;
    return stencil;
  }
  // The slope of the parabola through the three centres: the nearer side counts for more.
  const StencilTerm behind = stencil.behind[0];
  const StencilTerm ahead = stencil.ahead[0];
  const double share_ahead = ahead.weight / (ahead.weight - behind.weight);
  stencil.central = {{behind.cell, (1 - share_ahead) * behind.weight},
                     {ahead.cell, share_ahead * ahead.weight}};
  return stencil;
}

std::vector<SlopeStencil> SlopeStencils::of(int cell) const {
  if (!mesh_.is_box) return fit_slopes(mesh_, cell);
  std::vector<SlopeStencil> stencils(mesh_.dimension);
  for (int axis = 0; axis < mesh_.dimension; ++axis) stencils[axis] = along_box(cell, axis);
  return stencils;
}

std::vector<int> SlopeStencils::support(int cell) const {
  return mesh_.around(cell, mesh_.is_box ? 1 : mesh_.slope_rings[cell]);
}

std::vector<int> SlopeStencils::users(int cell) const {
  std::vector<int> cells = mesh_.around(cell, 1);
  std::size_t nearer = cells.size();
  for (int rings = 2; !mesh_.is_box && rings <= most_slope_rings; ++rings) {
    const std::vector<int> within = mesh_.around(cell, rings);
    for (; nearer < within.size(); ++nearer) {
      if (mesh_.slope_rings[within[nearer]] >= rings) cells.push_back(within[nearer]);
    }
  }
  return cells;
}

std::vector<int> SlopeStencils::reach(int cell) const {
  std::vector<int> cells = support(cell);
  cells.push_back(cell);
  for (const FaceSide& side : mesh_.sides_of(cell)) {
    if (mesh_.beyond(side) == no_cell) continue;
    const std::vector<int> further = support(mesh_.beyond(side));
    cells.insert(cells.end(), further.begin(), further.end());
  }
  std::sort(cells.begin(), cells.end());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

}  // namespace fermiflux

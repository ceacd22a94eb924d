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
  if (!mesh_.is_box) return fit_slopes(mesh_, cell, support(cell));
  std::vector<SlopeStencil> stencils(mesh_.dimension);
  for (int axis = 0; axis < mesh_.dimension; ++axis) stencils[axis] = along_box(cell, axis);
  return stencils;
}

// A fit to barely more cells than it has unknowns can make the scheme unstable.
bool SlopeStencils::needs_second_ring(int cell) const {
  const Shape shape = mesh_.shapes[cell];
  if (shape == Shape::tetrahedron || shape == Shape::pyramid) return true;
  const Mesh::Sides sides = mesh_.sides_of(cell);
  return (shape == Shape::triangle || shape == Shape::prism) &&
         std::any_of(sides.begin(), sides.end(),
                     [&](const FaceSide& side) { return mesh_.beyond(side) == no_cell; });
}

std::vector<int> SlopeStencils::around(int cell, bool with_second_ring) const {
  std::vector<int> cells;
  const auto add_neighbours = [&](int of) {
    for (const FaceSide& side : mesh_.sides_of(of)) {
      const int other = mesh_.beyond(side);
      if (other != no_cell && other != cell && std::find(cells.begin(), cells.end(), other) == cells.end())
        cells.push_back(other);
    }
  };
  add_neighbours(cell);
  const std::size_t first_ring = with_second_ring ? cells.size() : 0;
  for (std::size_t i = 0; i < first_ring; ++i) add_neighbours(cells[i]);
  return cells;
}

std::vector<int> SlopeStencils::support(int cell) const { return around(cell, needs_second_ring(cell)); }

std::vector<int> SlopeStencils::users(int cell) const {
  std::vector<int> cells = around(cell, false);
  if (mesh_.is_box) return cells;
  const std::vector<int> both_rings = around(cell, true);
  std::copy_if(both_rings.begin() + static_cast<std::ptrdiff_t>(cells.size()), both_rings.end(),
               std::back_inserter(cells), [&](int other) { return needs_second_ring(other); });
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

// The mesh of one rank as the kernels read it. Cells have local numbers.
#pragma once

#include <vector>

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/mesh/subdomain.hpp"

namespace fermiflux {

/// One team works out all the fluxes of a tile's cells. Faces on its edge are worked out again by the next
/// tile, with the same bits, so that teams never write to each other's cells.
struct Tile {
  IndexRange cells;
  IndexRange sources;
  IndexRange faces;  ///< Those whose moments it gathers. They take the first slots of its scratch memory.
};

/// A cell of the tile, or next to it, whose electrons cross the tile's faces.
struct Source {
  int cell = 0;
  IndexRange outlets;
};

struct Outlet {
  double normal[3] = {};  ///< The face's own.
  double offset[3] = {};  ///< From the source's centre to the face's.
  int slot = 0;
  int side = 0;  ///< The normal points away from side 0.
};

struct InteriorFace {
  double normal[3] = {};
  int cell = 0;  ///< One beside it, for messages.
};

/// An interior face as a term in a cell's balance.
struct CellFace {
  double normal[3] = {};
  double gain = 0;  ///< Area over volume, negative if the normal points into the cell.
  int face = 0;
  int slot = 0;
};

struct Tiling {
  int dimension = 1;
  bool limited = false;
  int most_slots = 0;
  int most_faces = 0;  ///< Interior faces of one cell.
  Array<Tile> tiles;
  Array<Source> sources;
  Array<Outlet> outlets;
  Array<InteriorFace> faces;
  Array<int> cell_face_starts;
  Array<CellFace> cell_faces;
  /// Each cell has a stencil for each axis: the central one, or, if limited, the one behind and the one
  /// ahead.
  Array<int> stencil_starts;
  Array<StencilTerm> stencil_terms;
};

/// What the host keeps of it.
struct TilingIndex {
  std::vector<IndexRange> block_faces;
  std::vector<int> global_faces;  ///< Of each interior face.
};

Tiling make_tiling(const Mesh& mesh, const SlopeStencils& stencils, const Subdomain& part, Limiter limiter,
                   TilingIndex& index);

}  // namespace fermiflux

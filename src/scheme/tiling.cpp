#include "fermiflux/scheme/tiling.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

namespace fermiflux {
namespace {

class TilingBuilder {
 public:
  TilingBuilder(const Mesh& mesh, const Subdomain& part, TilingIndex& index)
      : mesh_(mesh),
        part_(part),
        index_(index),
        local_faces_(mesh.faces.size(), -1),
        sloped_(part.cells.size()) {}

  void add_tile(const IndexRange& cells) {
    Tile tile{cells, {size(sources_), 0}, {size(faces_), 0}};
    std::unordered_map<int, int> slots;
    // A face belongs to the first tile that meets it. Faces of earlier tiles take the later slots.
    for_interior_sides(cells, [&](int cell, const FaceSide& side) {
      if (local_faces_[side.face] >= 0) return;
      local_faces_[side.face] = size(faces_);
      slots.emplace(side.face, size(slots));
      const auto& [x, y, z] = mesh_.faces[side.face].normal;
      faces_.push_back({{x, y, z}, cell});
      index_.global_faces.push_back(side.face);
    });
    std::map<int, std::vector<FaceSide>> outlets;
    for_interior_sides(cells, [&](int cell, const FaceSide& side) {
      slots.emplace(side.face, size(slots));
      outlets[cell].push_back(side);
      const int other = part_.local[mesh_.beyond(side)];
      if (other < cells.begin || other >= cells.end) outlets[other].push_back({side.face, 1 - side.side});
    });
    for (const auto& [cell, sides] : outlets) add_source(cell, sides, slots);
    for (int cell = cells.begin; cell < cells.end; ++cell) add_balance(cell, slots);
    tile.sources.end = size(sources_);
    tile.faces.end = size(faces_);
    tiles_.push_back(tile);
    most_slots_ = std::max(most_slots_, size(slots));
  }

  [[nodiscard]] int face_count() const { return size(faces_); }

  [[nodiscard]] Tiling finish(const SlopeStencils& stencils, bool limited) const {
    std::vector<int> starts{0};
    std::vector<StencilTerm> terms;
    const auto add = [&](const std::vector<StencilTerm>& stencil) {
      for (const StencilTerm& term : stencil) terms.push_back({part_.local[term.cell], term.weight});
      starts.push_back(size(terms));
    };
    for (int cell = 0; cell < size(part_.cells); ++cell) {
      for (int axis = 0; axis < mesh_.dimension; ++axis) {
        const bool needed = cell < part_.owned || sloped_[cell];
        const SlopeStencil stencil = needed ? stencils.along(part_.cells[cell], axis) : SlopeStencil{};
        add(limited ? stencil.behind : stencil.central);
        if (limited) add(stencil.ahead);
      }
    }
    return {mesh_.dimension,
            limited,
            most_slots_,
            most_faces_,
            to_device("tiles", tiles_),
            to_device("sources", sources_),
            to_device("outlets", outlets_),
            to_device("faces", faces_),
            to_device("cell face starts", cell_face_starts_),
            to_device("cell faces", cell_faces_),
            to_device("stencil starts", starts),
            to_device("stencil terms", terms)};
  }

 private:
  template <class Container>
  static int size(const Container& items) {
    return static_cast<int>(items.size());
  }

  template <class Visit>
  void for_interior_sides(const IndexRange& cells, const Visit& visit) const {
    for (int cell = cells.begin; cell < cells.end; ++cell) {
      for (const FaceSide& side : mesh_.sides_of(part_.cells[cell])) {
        if (mesh_.beyond(side) != no_cell) visit(cell, side);
      }
    }
  }

  void add_source(int cell, const std::vector<FaceSide>& sides, const std::unordered_map<int, int>& slots) {
    sloped_[cell] = true;
    sources_.push_back({cell, {size(outlets_), size(outlets_) + size(sides)}});
    for (const FaceSide& side : sides) {
      const Vector3& n = mesh_.faces[side.face].normal;
      const Vector3& offset = mesh_.faces[side.face].offsets[side.side];
      outlets_.push_back(
          {{n[0], n[1], n[2]}, {offset[0], offset[1], offset[2]}, slots.at(side.face), side.side});
    }
  }

  void add_balance(int cell, const std::unordered_map<int, int>& slots) {
    for_interior_sides({cell, cell + 1}, [&](int, const FaceSide& side) {
      const Face& face = mesh_.faces[side.face];
      const double gain = (side.side == 0 ? 1 : -1) * face.area / mesh_.volumes[part_.cells[cell]];
      const auto& [x, y, z] = face.normal;
      cell_faces_.push_back({{x, y, z}, gain, local_faces_[side.face], slots.at(side.face)});
    });
    most_faces_ = std::max(most_faces_, size(cell_faces_) - cell_face_starts_.back());
    cell_face_starts_.push_back(size(cell_faces_));
  }

  const Mesh& mesh_;
  const Subdomain& part_;
  TilingIndex& index_;
  std::vector<int> local_faces_;
  std::vector<bool> sloped_;
  int most_slots_ = 0;
  int most_faces_ = 0;
  std::vector<Tile> tiles_;
  std::vector<Source> sources_;
  std::vector<Outlet> outlets_;
  std::vector<InteriorFace> faces_;
  std::vector<int> cell_face_starts_{0};
  std::vector<CellFace> cell_faces_;
};

}  // namespace

Tiling make_tiling(const Mesh& mesh, const SlopeStencils& stencils, const Subdomain& part, Limiter limiter,
                   TilingIndex& index) {
  TilingBuilder builder(mesh, part, index);
  for (const Block& block : part.blocks) {
    const int first_face = builder.face_count();
    for (int tile = block.tiles.begin; tile < block.tiles.end; ++tile) builder.add_tile(part.tiles[tile]);
    index.block_faces.push_back({first_face, builder.face_count()});
  }
  return builder.finish(stencils, limiter == Limiter::van_leer);
}

}  // namespace fermiflux

#pragma once

#include <unordered_map>

#include "fermiflux/physics/surfaces/lattice_bands.hpp"

namespace fermiflux {

/// A sheet before finish_sheet().
struct Outline {
  Sheet sheet;
  std::vector<int> identity;
  double filling = 0;  ///< Of an open one: the share of the zone below it, up to a whole number.
};

/// Follows one connected surface of constant energy from cell to cell of a grid in q, so that only the cells
/// that it cuts cost anything. The grid is that of the band's samples, with each cell cut `refinement` times.
class MarchingCubes {
 public:
  /// Along an axis from the grid point nearest to `start`, for so many cells of the samples.
  struct Line {
    Vector3 start;
    int axis = 0;
    int cells = 1;
  };

  MarchingCubes(const LatticeBands& bands, int band, double energy, std::int64_t refinement);

  /// Takes the first surface that cuts the line. False if none does, or if it has over `most` polygons.
  bool follow(const Line& line, std::size_t most);

  /// Whether the grid point nearest to q lies below the energy.
  bool is_occupied(const Vector3& q) { return excess(index_near(q)) < 0; }

  [[nodiscard]] bool cuts(const Line& line) const;
  /// Whether most of another's vertices lie in cells that this one cuts, with like velocities.
  [[nodiscard]] bool covers(const MarchingCubes& other) const;

  [[nodiscard]] std::int64_t refinement() const { return refinement_; }
  [[nodiscard]] std::size_t polygons() const { return polygons_.size(); }
  /// The mean square of the change of velocity along a side of a polygon, over that of the velocity.
  [[nodiscard]] double roughness() const;

  /// Adds its facets to those of the outline, which must be open or empty.
  void add_to(Outline& outline) const;
  [[nodiscard]] bool is_open() const { return is_open_; }

 private:
  struct Edge {
    GridIndex from;
    int axis;
  };
  struct Vertex {
    Edge edge;  ///< As it was first reached, which may be in another zone.
    double share;
    Vector3 velocity;
  };
  struct Corner {
    int vertex;
    GridIndex from;  ///< Of its edge, on this polygon's cell.
  };
  struct Polygon {
    GridIndex cell;
    std::vector<Corner> corners;
  };

  [[nodiscard]] GridIndex wrapped(GridIndex index) const;
  [[nodiscard]] std::int64_t key_of(const GridIndex& index) const;
  [[nodiscard]] Vector3 q_of(const Edge& edge, double share) const;
  [[nodiscard]] GridIndex index_near(const Vector3& q, double rounding = 0.5) const;
  double excess(const GridIndex& index);
  int vertex_on(const Edge& edge);
  void add_polygon(const GridIndex& cell, int first_edge);
  [[nodiscard]] BlochState centre_of(const std::vector<BlochState>& corners) const;

  const LatticeBands* bands_;
  int band_;
  double energy_;
  std::int64_t refinement_;
  GridIndex counts_;
  std::unordered_map<std::int64_t, double> excesses_;
  std::unordered_map<std::int64_t, int> vertex_ids_;
  std::unordered_multimap<std::int64_t, int> cut_cells_;  ///< With the first vertex of each polygon there.
  std::vector<Vertex> vertices_;
  std::vector<Polygon> polygons_;
  bool is_open_ = false;
};

}  // namespace fermiflux

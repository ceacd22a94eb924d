// The device as a ray sees it: convex cells between planes, in units of Resolution::width.
#pragma once

#include <memory>
#include <vector>

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/physics/orbit.hpp"
#include "fermiflux/rays/resolution.hpp"

namespace fermiflux::rays {

inline constexpr int no_site = -1;

/// The flux of an isotropic unit density through a unit area, one way.
KOKKOS_INLINE_FUNCTION double flux_per_area(int momentum_axes) { return momentum_axes == 2 ? 1 / pi : 0.25; }

/// A face as one of its cells sees it. Positions are measured from the centre of that cell, so that a ray
/// passes a periodic seam like any other face.
struct Plane {
  Triple normal;  ///< Outwards.
  double distance = 0;
  Triple centre;
  Triple shift;  ///< What passing through adds to a position.
  double area = 0;
  double specularity = 0;
  double roughness = 0;  ///< Soffer's, in metres. The specularity is then only its mean.
  int beyond = no_cell;
  int site = no_site;

  /// The normal and the distance, as four numbers.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION const double* equation() const {
    return reinterpret_cast<const double*>(this);
  }
  /// A contact or a diffuse wall.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool ends_rays() const {
    return beyond == no_cell && specularity == 0;
  }
};

struct BilliardCell {
  Triple centre;
  int first_plane = 0, end_plane = 0;
};

/// A site is where carriers trade with an equilibrium. The contacts come first, then each face of a wall
/// that is not a perfect mirror, and then the cells.
struct Sites {
  int first_wall = 0, first_cell = 0, count = 0;
};

struct Billiard {
  Billiard(const Case& problem, const Resolution& resolution);

  std::shared_ptr<const Mesh> shared_mesh;
  const Mesh& mesh = *shared_mesh;  ///< In metres.
  double unit;
  int momentum_axes;
  std::vector<BilliardCell> cells;
  std::vector<Plane> planes;  ///< In the order of Mesh::sides.
  std::vector<double> necks;  ///< The neck_shares() of the faces.
  Sites sites;
  std::vector<double> site_sizes;  ///< The area or volume of each.
  double volume = 0;
  Array<BilliardCell> device_cells;
  Array<Plane> device_planes;
  Array<double> wall_normals;  ///< Four numbers for each site, which are 0 unless it is on a wall.
};

}  // namespace fermiflux::rays

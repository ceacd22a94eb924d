#pragma once

#include <array>
#include <vector>

#include "fermiflux/core/case.hpp"

namespace fermiflux {

inline constexpr int no_cell = -1;

struct Face {
  std::array<int, 2> cells{};  ///< The normal points from the first to the second, or out to no_cell.
  int boundary = -1;           ///< Index among the case's contacts followed by its walls; -1 inside.
  double area = 0;
  Vector3 normal{};
  /// From each cell's centre to the face's. Offsets, unlike positions, also hold across a periodic seam.
  std::array<Vector3, 2> offsets{};
};

/// Cells and faces, in metres. Areas and volumes count only the axes that the mesh has.
struct Mesh {
  int dimension = 1;
  std::vector<Vector3> centres;
  std::vector<double> volumes;
  std::vector<Face> faces;

  /// For drawing: each cell lists 2^dimension points, in the order of VTK's line, quad or hexahedron.
  std::vector<Vector3> points;
  std::vector<int> cell_points;

  [[nodiscard]] int cell_count() const { return static_cast<int>(volumes.size()); }
};

}  // namespace fermiflux

#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <memory>
#include <vector>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/mesh/mesh_cache.hpp"

namespace fermiflux {

/// The sizes of a device and of its cells, in metres, for estimates and defaults.
struct Extent {
  int dimension = 1;
  std::int64_t cells = 0;
  std::array<double, 3> counts{1, 1, 1};  ///< Of a box of about this shape, in ascending order.
  double stencil_depth = 1.5;             ///< Layers of cells that it takes to part the mesh in two.
  double volume = 0;
  double width = 0;   ///< What boundaries confine the electrons to, or else the shortest period.
  double length = 0;  ///< From one end to the other.
  double widest_cell = 0;
  /// The largest share of a cell that flows out as electrons advance by a metre, in any direction.
  double crossing = 0;
  /// Whether some boundary stands in the way of motion along each axis.
  std::array<bool, 3> is_obstructed{};
  std::vector<double> contact_areas;
  std::vector<Warning> warnings;
  /// That of a file, which had to be built to be measured. Empty for a box that is not divided.
  MeshCache mesh;

  [[nodiscard]] double mean_cell() const {
    return std::pow(volume / static_cast<double>(cells), 1.0 / dimension);
  }
};

/// Builds the cells of a box only if it is divided. Throws InputError if the boundaries or the probes do not
/// fit the mesh.
Extent measure_extent(const Case& problem);

}  // namespace fermiflux

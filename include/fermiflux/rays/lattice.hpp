// Evenly spread points of phase space.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <vector>

#include "fermiflux/rays/billiard.hpp"

namespace fermiflux::rays {

/// A square lattice of positions, each with up to two numbers between 0 and 1 that choose a direction. These
/// are irrational multiples of the indices, so that positions and directions together have a low discrepancy.
/// One lattice runs through all cells, or along all faces of a plane.
class Lattice {
 public:
  struct Point {
    Triple at;  ///< From the centre of the cell.
    std::array<double, 2> numbers;
  };
  using Visit = std::function<void(const Point&)>;

  /// `numbers` says how many of them count.
  Lattice(const Billiard& billiard, int numbers);

  /// With this many points per volume, or per area.
  void in_cell(int cell, double density, const Visit& visit) const;
  void on_plane(int cell, int plane, double density, const Visit& visit);

 private:
  /// The points in a cell of the lattice along some `axes` through `origin`, disregarding one of its planes. `skip` is
  /// added to the first index when it chooses directions.
  void enumerate(int cell, int plane, Triple origin, const std::vector<Triple>& axes, double density, std::int64_t skip, const Visit& visit) const;

  const Billiard& billiard_;
  int numbers_;
  std::vector<std::size_t> first_corners_;
  /// By the rounded equation of a plane. Each plane takes up the directions where the last left off, or the many
  /// faces of a round wall would all get the same ones.
  std::map<std::array<long, 4>, std::int64_t> skips_;
  std::int64_t points_on_planes_ = 0;
};

/// Two unit vectors at right angles to a third. If that lies in the xy plane, so does the first.
std::array<Triple, 2> tangents(Triple normal);

}  // namespace fermiflux::rays

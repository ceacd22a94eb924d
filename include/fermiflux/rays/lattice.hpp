// Evenly spread points of phase space.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <vector>

#include "fermiflux/rays/billiard.hpp"

namespace fermiflux::rays {

/// A square lattice of positions, which runs through all cells or along all faces of a plane. Each point has
/// up to two numbers between 0 and 1 that choose a direction. They are irrational multiples of its index, so
/// that any run of points covers the directions evenly.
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
  void in_cell(int cell, double density, const Visit& visit);
  void on_plane(int cell, int plane, double density, const Visit& visit);

 private:
  /// The points in a cell of the lattice along some `axes` through `origin`, disregarding one of its planes.
  /// On a line, the index of a point is its place there plus `skip`. Otherwise the points are simply counted.
  void enumerate(int cell, int plane, Triple origin, const std::vector<Triple>& axes, double density,
                 std::int64_t skip, const Visit& visit);

  const Billiard& billiard_;
  std::array<double, 2> multipliers_;
  std::vector<std::size_t> first_corners_;
  std::int64_t count_ = 0;
  /// By the rounded equation of a plane. Each takes up the count where the last left off, or the many faces
  /// of a round wall would all get the same directions.
  std::map<std::array<long, 3>, std::int64_t> skips_;
};

}  // namespace fermiflux::rays

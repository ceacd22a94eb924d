// The boundary of one rank as the kernel reads it.
#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"
#include "fermiflux/physics/collision_model.hpp"
#include "fermiflux/scheme/boundary_rule.hpp"
#include "fermiflux/scheme/phase_space.hpp"

namespace fermiflux {

struct BoundaryCell {
  int cell = 0;
  IndexRange faces;
};

struct BoundaryFace {
  double offset[3] = {};  ///< From the cell's centre.
  double gain = 0;        ///< Area over volume.
  int rule = 0;
};

/// Shared by the faces that have one boundary and one normal.
struct BoundaryRule {
  double normal[3] = {};
  int contact = -1;  ///< Or -1 for a wall.
  bool is_mirror = false;
  IndexRange modes;
  AngularWeights missing_total;
};

template <class T>
struct BoundaryDirection {
  T outgoing;  ///< 1 or 0.
  /// Its weights in the moments for 1 and s, with those of the directions that it is reflected into.
  T tests[4];
};

template <class T>
struct ModeDirection {
  T probe, shape;
};

/// Particles, and energy in the measure of EnergyNode, that leave through a unit area in a second.
struct BoundaryFlux {
  double particles = 0;
  double energy = 0;
};

/// The tables by direction hold one stretch for each rule, or for each mode.
struct BoundaryFaces {
  Array<BoundaryCell> cells;
  Array<BoundaryFace> faces;
  Array<BoundaryRule> rules;
  Array<BoundaryDirection<Pack>> directions;
  Array<BoundaryWeights> weights;
  Array<int> mirror_starts;
  Array<MirrorTerm> mirror_terms;
  Array<ModeDirection<Pack>> modes;

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION const BoundaryDirection<Pack>& role(const PhaseSpace& space,
                                                                                int rule, int pack) const {
    return directions(static_cast<std::size_t>(rule) * space.direction_packs() + pack);
  }
};

/// What the host keeps of it.
struct BoundaryIndex {
  std::vector<IndexRange> block_cells, block_faces;
  std::vector<int> global_faces;
};

/// `stiffness` is that of boundary_stiffness().
BoundaryFaces make_boundary_faces(const Case& problem, const Mesh& mesh, const Subdomain& part,
                                  const std::vector<Direction<double>>& directions, double stiffness,
                                  BoundaryIndex& index);

}  // namespace fermiflux

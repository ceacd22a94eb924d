// Contacts and walls. Outgoing f follows from f-bar as inside the device, incoming f from eq. (15), and both
// enter the face's closure.
#pragma once

#include "fermiflux/scheme/callaway/equilibrium_table.hpp"
#include "fermiflux/scheme/state.hpp"

namespace fermiflux {

/// A direction's weights in the moments for 1 and s, with those of the directions that it is reflected into.
template <class T>
struct DirectionTests {
  T of[4];
};

/// The weights of eq. (17), with one stretch for each rule.
struct BoundaryTests {
  BoundaryTests(const Discretisation& discretisation, double stiffness);

  Array<DirectionTests<Pack>> of_known;
  Array<BoundaryWeights> of_equilibria;
  Array<AngularWeights> missing_totals;
};

struct CallawayBoundary {
  BoundaryFaces faces;
  BoundaryTests tests;
  CollisionTables at_faces;
  CollisionTables at_rough_faces;  ///< The same, with the tests of eq. (17).
  PackRows rotation;               ///< What a magnetic field adds to f at each face, if there is one.
  double time_step;
};

/// Finds f at the faces of some boundary cells, and records and moves their whole flux.
void cross_faces(const PhaseGrid& grid, const CallawayBoundary& boundary, State& state,
                 const IndexRange& cells);

/// Only finds the fluxes.
void preview_faces(const PhaseGrid& grid, const CallawayBoundary& boundary, State& state,
                   const Array<BoundaryCell>& cells, Array<BoundaryFlux>& fluxes);

}  // namespace fermiflux

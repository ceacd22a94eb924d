// Where collisions or a magnetic field couple the nodes of a face through more than a few moments, f there
// must be stored: one row for each face.
#pragma once

#include <vector>

#include "fermiflux/scheme/discretisation.hpp"

namespace fermiflux {

/// A face between local cells, as in Face.
struct FaceEnds {
  int cells[2] = {};
  double offsets[2][3] = {};
  double normal[3] = {};
};

struct StoredFaces {
  StoredFaces(const Discretisation& discretisation, const std::vector<int>& global_faces);

  Array<FaceEnds> ends;
  Array<int> cells;  ///< An owned one beside each, for messages.
  PackRows f;
};

}  // namespace fermiflux

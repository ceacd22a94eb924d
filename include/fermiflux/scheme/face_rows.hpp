// A magnetic field couples the directions at a face, so there f must be stored: one row for each interior
// face, and after them one for each boundary face.
#pragma once

#include <vector>

#include "fermiflux/core/device_array.hpp"
#include "fermiflux/mesh/subdomain.hpp"

namespace fermiflux {

/// A face between local cells, as in Face.
struct FaceEnds {
  int cells[2] = {};
  double offsets[2][3] = {};
  double normal[3] = {};
};

struct FaceRows {
  Array<FaceEnds> ends;
  Array<int> cells;  ///< An owned one beside each, for messages.
  int first_on_boundary = 0;
};

/// Takes global faces.
FaceRows make_face_rows(const Mesh& mesh, const Subdomain& part, const std::vector<int>& interior,
                        const std::vector<int>& boundary);

}  // namespace fermiflux

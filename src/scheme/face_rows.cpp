#include "fermiflux/scheme/face_rows.hpp"

#include <algorithm>

namespace fermiflux {

FaceRows make_face_rows(const Mesh& mesh, const Subdomain& part, const std::vector<int>& interior,
                        const std::vector<int>& boundary) {
  std::vector<FaceEnds> all;
  std::vector<int> cells;
  for (const std::vector<int>* faces : {&interior, &boundary}) {
    for (const int index : *faces) {
      const Face& face = mesh.faces[index];
      FaceEnds& ends = all.emplace_back();
      std::copy(face.normal.begin(), face.normal.end(), ends.normal);
      for (const int side : {0, 1}) {
        ends.cells[side] = face.cells[side] == no_cell ? no_cell : part.local[face.cells[side]];
        std::copy(face.offsets[side].begin(), face.offsets[side].end(), ends.offsets[side]);
      }
      cells.push_back(ends.cells[ends.cells[0] < part.owned ? 0 : 1]);
    }
  }
  return {to_device("face ends", all), to_device("face row cells", cells), static_cast<int>(interior.size())};
}

}  // namespace fermiflux

#include <algorithm>

#include "fermiflux/mesh/box.hpp"
#include "fermiflux/mesh/reduced_box.hpp"
#include "fermiflux/mesh/slope_stencil.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"

namespace fermiflux::testing {
namespace {

std::vector<int> boundaries_of(const Mesh& mesh, int cell) {
  std::vector<int> boundaries;
  for (const FaceSide& side : mesh.sides_of(cell)) {
    if (mesh.beyond(side) == no_cell) boundaries.push_back(mesh.faces[side.face].boundary);
  }
  return boundaries;
}

}  // namespace

TEST_CASE("Each cell of a box has the surroundings of its stand-in") {
  Case problem = box_of(gold(), {3, 2, 1}, {30, 12, 4});
  problem.mesh.periodic[0] = true;
  problem.mesh.grading[2] = 2;
  problem.contacts = {contact_on(Side::ymax, 0, {{1.2, 1.5}, {0, 0.5}})};
  problem.walls = {{"rest", {}, 0}};
  const ReducedBox reduced_box(problem);
  const Mesh real = make_box_mesh(problem);
  const Mesh small = make_box_mesh(reduced_box.problem());
  REQUIRE(small.cell_count() < real.cell_count() / 2);
  for (int cell = 0; cell < real.cell_count(); ++cell) {
    std::vector<int> reach;
    for (const int near : SlopeStencils(small).reach(reduced_box.stand_in(cell))) {
      const int counterpart = reach.emplace_back(reduced_box.real_neighbour(cell, near));
      REQUIRE(boundaries_of(real, counterpart) == boundaries_of(small, near));
      REQUIRE(std::abs(real.volumes[counterpart] / small.volumes[near] - 1) < 1e-12);
    }
    std::sort(reach.begin(), reach.end());
    REQUIRE(reach == SlopeStencils(real).reach(cell));
  }
}

}  // namespace fermiflux::testing

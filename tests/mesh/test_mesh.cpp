#include <algorithm>
#include <numeric>
#include <random>
#include <set>

#include "fermiflux/mesh/box.hpp"
#include "fermiflux/mesh/partition.hpp"
#include "fermiflux/mesh/subdomain.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"

using namespace fermiflux;
using namespace fermiflux::testing;

namespace {

Case walled(const Box& box) {
  Case problem;
  problem.mesh = box;
  problem.walls = {{"all", {}, 0}};
  return problem;
}

const std::vector<Box> bounded_boxes{{1, {2, 1, 1}, {40, 1, 1}, {}, {5, 1, 1}},
                                     {2, {2, 3, 1}, {9, 6, 1}, {}, {1, 3, 1}},
                                     {3, {2, 3, 0.5}, {5, 2, 6}, {}, {2, 1, 4}}};

std::vector<Box> all_boxes() {
  std::vector<Box> boxes = bounded_boxes;
  boxes.push_back({1, {2, 1, 1}, {5, 1, 1}, {true}});
  boxes.push_back({2, {2, 3, 1}, {12, 7, 1}, {true, true}});
  boxes.push_back({3, {2, 3, 0.5}, {1, 2, 7}, {true, true, false}});
  return boxes;
}

template <class Field>
double interpolate(const Box& box, const Vector3& point, const Field& field) {
  const Mesh mesh = make_box_mesh(walled(box));
  double sum = 0;
  for (const auto& [cell, weight] : interpolation_weights(box, point))
    sum += weight * field(mesh.centres[cell]);
  return sum;
}

std::vector<int> global_numbers(const Subdomain& part, const IndexRange& range) {
  return {part.cells.begin() + range.begin, part.cells.begin() + range.end};
}

/// Each block names all that it reads from.
void check_dependencies(const Subdomain& part, const SlopeStencils& stencils) {
  int next = 0;
  for (const Block& block : part.blocks) {
    CHECK(block.cells.begin == next);
    CHECK(part.tiles[block.tiles.begin].begin == next);
    next = block.cells.end;
    CHECK(part.tiles[block.tiles.end - 1].end == next);
    std::set<int> readable;
    for (const int other : block.neighbours) {
      for (const int cell : global_numbers(part, part.blocks[other].cells)) readable.insert(cell);
    }
    if (block.needs_halo) readable.insert(part.cells.begin() + part.owned, part.cells.end());
    for (const int cell : global_numbers(part, block.cells)) {
      const std::vector<int> reach = stencils.reach(cell);
      REQUIRE(std::includes(readable.begin(), readable.end(), reach.begin(), reach.end()));
    }
  }
  CHECK(next == part.owned);
}

}  // namespace

TEST_CASE("Cells fill the box, and their faces close them") {
  for (const Box& box : all_boxes()) {
    CAPTURE(box.cells, box.periodic);
    const Mesh mesh = make_box_mesh(walled(box));
    REQUIRE(mesh.cell_count() == box.cells[0] * box.cells[1] * box.cells[2]);
    CHECK_THAT(std::accumulate(mesh.volumes.begin(), mesh.volumes.end(), 0.0),
               WithinRel(box.size[0] * box.size[1] * box.size[2], 1e-13));
    const int corners = 1 << box.dimension;
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      // Gauss's theorem for a constant and for the position.
      Vector3 closure{};
      Vector3 volumes{};
      for (const FaceSide& side : mesh.sides_of(cell)) {
        const Face& face = mesh.faces[side.face];
        REQUIRE(face.cells[side.side] == cell);
        REQUIRE((face.boundary >= 0) == (mesh.beyond(side) == no_cell));
        const Vector3 outwards = (side.side == 0 ? face.area : -face.area) * face.normal;
        closure = closure + outwards;
        for (int axis = 0; axis < 3; ++axis) volumes[axis] += outwards[axis] * face.offsets[side.side][axis];
      }
      REQUIRE(norm(closure) < 1e-13);
      for (int axis = 0; axis < box.dimension; ++axis) {
        const bool has_faces = !box.periodic[axis] || box.cells[axis] > 1;
        REQUIRE_THAT(volumes[axis], WithinAbs(has_faces ? mesh.volumes[cell] : 0, 1e-13));
      }
      Vector3 centre{};
      for (int k = 0; k < corners; ++k)
        centre = centre + 1.0 / corners * mesh.points[mesh.cell_points[cell * corners + k]];
      REQUIRE(norm(centre - mesh.centres[cell]) < 1e-13);
    }
  }
}

TEST_CASE("Grading is the ratio of the middle cells to those at the walls") {
  const Box box{1, {2, 1, 1}, {1000, 1, 1}, {}, {6, 1, 1}};
  const Mesh mesh = make_box_mesh(walled(box));
  CHECK_THAT(mesh.volumes[500] / mesh.volumes[0], WithinRel(6, 0.01));
  CHECK_THAT(mesh.volumes.back(), WithinRel(mesh.volumes.front(), 1e-10));
  CHECK_THAT(*std::min_element(mesh.volumes.begin(), mesh.volumes.end()),
             WithinRel(smallest_width(box, 0), 1e-10));
}

TEST_CASE("A contact takes the faces of its span, and the wall the rest") {
  Case problem = walled({3, {4, 3, 2}, {4, 6, 8}});
  problem.contacts = {contact_on(Side::ymax, 0, {{1, 3}, {0.25, 1}})};
  const Mesh mesh = make_box_mesh(problem);
  std::array<double, 2> areas{};
  Vector3 moment{};
  for (const Face& face : mesh.faces) {
    if (face.boundary >= 0) areas.at(face.boundary) += face.area;
    if (face.boundary == 0) moment = moment + face.area * (mesh.centres[face.cells[0]] + face.offsets[0]);
  }
  CHECK(areas == std::array{1.5, 50.5});
  CHECK(norm(1 / 1.5 * moment - Vector3{2, 3, 0.625}) < 1e-13);
}

TEST_CASE("Interpolation and slopes are exact for a linear field, up to the walls") {
  const Vector3 gradient{0.7, -1.3, 2.1};
  const auto field = [&](const Vector3& r) { return 5 + dot(gradient, r); };
  std::mt19937 random(1);
  for (const Box& box : bounded_boxes) {
    for (int trial = 0; trial < 40; ++trial) {
      Vector3 point{};
      for (int axis = 0; axis < box.dimension; ++axis)
        point[axis] =
            box.size[axis] * std::clamp(static_cast<double>(random() % 1200) / 1000 - 0.1, 0.0, 1.0);
      CHECK_THAT(interpolate(box, point, field), WithinAbs(field(point), 1e-12));
    }
    const Mesh mesh = make_box_mesh(walled(box));
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      for (int axis = 0; axis < box.dimension; ++axis) {
        const SlopeStencil stencil = SlopeStencils(mesh).of(cell)[axis];
        for (const std::vector<StencilTerm>& terms : {stencil.central, stencil.behind, stencil.ahead}) {
          double slope = 0;
          for (const auto& [other, weight] : terms)
            slope += weight * (field(mesh.centres[other]) - field(mesh.centres[cell]));
          REQUIRE_THAT(slope, WithinAbs(gradient[axis], 1e-11));
        }
      }
    }
  }
}

TEST_CASE("Interpolation reaches across a periodic seam") {
  const Box ring{1, {2 * pi, 1, 1}, {32, 1, 1}, {true}};
  const auto wave = [](const Vector3& r) { return std::sin(r[0] + 1); };
  // A cubic errs by at most 3 h^4 / 128.
  for (const double x : {0.0, 0.05, 3.0, 6.2, 2 * pi})
    CHECK_THAT(interpolate(ring, {x}, wave), WithinAbs(wave({x}), 3 * std::pow(2 * pi / 32, 4) / 128));
}

TEST_CASE("Ranks and patches get fair shares of the cells") {
  const Mesh mesh = make_box_mesh(walled({2, {1, 1, 1}, {24, 20, 1}}));
  const int count = GENERATE(1, 2, 3, 4, 7, 100, 480);
  CAPTURE(count);
  const double fair = 480.0 / count;
  const std::vector<int> owners = partition_mesh(mesh, count);
  for (int rank = 0; rank < count; ++rank) {
    const auto share = static_cast<double>(std::count(owners.begin(), owners.end(), rank));
    REQUIRE(share > 0);
    if (count < 10) CHECK_THAT(share, WithinRel(fair, 0.05));
  }
  const auto is_cut = [&](const Face& face) {
    return face.boundary < 0 && owners[face.cells[0]] != owners[face.cells[1]];
  };
  // No worse than half again what strips would cut.
  CHECK(std::count_if(mesh.faces.begin(), mesh.faces.end(), is_cut) <= 30L * (count - 1));

  std::vector<int> cells(480);
  std::iota(cells.begin(), cells.end(), 0);
  const std::vector<std::vector<int>> patches = cut_into_patches(mesh, cells, count);
  CHECK(static_cast<int>(patches.size()) == count);
  std::vector<int> covered;
  for (const std::vector<int>& patch : patches) {
    CHECK(static_cast<double>(patch.size()) <= 1.5 * fair + 1);
    covered.insert(covered.end(), patch.begin(), patch.end());
  }
  std::sort(covered.begin(), covered.end());
  CHECK(covered == cells);
}

TEST_CASE("Subdomains hold all that they read, and send what the others expect") {
  const int ranks = GENERATE(1, 2, 4);
  const bool scattered = GENERATE(false, true);
  for (const Box& box : all_boxes()) {
    CAPTURE(ranks, scattered, box.cells);
    const Mesh mesh = make_box_mesh(walled(box));
    const SlopeStencils stencils(mesh);
    std::vector<int> owners = partition_mesh(mesh, ranks);
    if (scattered) std::shuffle(owners.begin(), owners.end(), std::mt19937(7));
    std::vector<Subdomain> parts;
    parts.reserve(ranks);
    for (int rank = 0; rank < ranks; ++rank)
      parts.push_back(make_subdomain(mesh, stencils, owners, {rank, 4, 2, 3}));
    for (int rank = 0; rank < ranks; ++rank) {
      const Subdomain& part = parts[rank];
      CHECK(part.owned == std::count(owners.begin(), owners.end(), rank));
      for (int local = 0; local < static_cast<int>(part.cells.size()); ++local) {
        REQUIRE(part.local[part.cells[local]] == local);
        REQUIRE((owners[part.cells[local]] == rank) == (local < part.owned));
      }
      check_dependencies(part, stencils);
      for (const HaloLink& link : part.links) {
        const Subdomain& other = parts[link.rank];
        const auto back = std::find_if(other.links.begin(), other.links.end(),
                                       [&](const HaloLink& to) { return to.rank == rank; });
        REQUIRE(back != other.links.end());
        std::vector<int> sent = back->sent;
        for (int& cell : sent) cell = other.cells[cell];
        CHECK(sent == global_numbers(part, link.ghosts));
      }
    }
  }
}

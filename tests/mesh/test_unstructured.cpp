#include "fermiflux/mesh/element_geometry.hpp"
#include "fermiflux/mesh/extent.hpp"
#include "fermiflux/mesh/interpolation.hpp"
#include "fermiflux/mesh/upwind_order.hpp"
#include "support/figures.hpp"
#include "support/meshes.hpp"

namespace fermiflux::testing {
namespace {

Case walled(const std::vector<Shape>& shapes, double jitter = 0.2) {
  const bool is_flat = dimension_of(shapes[0]) == 2;
  Case problem = on_grid(gray(3, 1e-12), is_flat ? std::vector{6, 5} : std::vector{4, 3, 3}, shapes,
                         brick({3, 2, is_flat ? 0 : 0.1}, 0.5, is_flat ? 0 : 0.3), jitter);
  problem.walls = {{"rest", {}, 0}};
  return problem;
}

void check_refused(const Case& problem, const std::string& cause) {
  CHECK_THAT(verdict_on(problem), StartsWith("refused") && ContainsSubstring(cause));
}

double plane(const Vector3& at) { return 1 + dot({2, -3, 5}, at); }

const std::vector<std::vector<Shape>>& fillings() {
  static const std::vector<std::vector<Shape>> all{{Shape::triangle},
                                                   {Shape::quadrilateral, Shape::triangle},
                                                   {Shape::tetrahedron},
                                                   {Shape::prism, Shape::hexahedron},
                                                   {Shape::hexahedron, Shape::pyramid}};
  return all;
}

}  // namespace

TEST_CASE("Cells of any shape and orientation are closed and fill the device") {
  for (const std::vector<Shape>& shapes : fillings()) {
    const Case problem = walled(shapes);
    const Case reversed = edited(problem, [](ElementMesh& mesh) {
      for (Element& cell : mesh.cells) cell = mirrored(cell);
    });
    const Mesh mesh = make_mesh(problem);
    CHECK(make_mesh(reversed).cell_points == mesh.cell_points);
    CHECK(measure_extent(reversed).volume == Approx(mesh.dimension == 2 ? 6 : 0.6).epsilon(1e-12));
    const Case mixed = edited(problem, [](ElementMesh& elements) {
      for (Element& cell : elements.cells) {
        cell.entity = 0;
        if (cell.tag % 3 == 0) cell = mirrored(cell);
      }
    });
    CHECK(measure_extent(mixed).mesh.of(mixed)->cell_points == mesh.cell_points);
    CHECK(verdict_on(mixed).empty());
    Largest gap;
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      Vector3 sum{};
      for (const FaceSide& side : mesh.sides_of(cell))
        sum = sum + mesh.faces[side.face].area * mesh.outward_normal(side);
      gap.add(norm(sum));
    }
    CHECK(gap.value < 1e-14);
  }
}

TEST_CASE("Fitted slopes and probes are exact for a plane") {
  for (const std::vector<Shape>& shapes : fillings()) {
    const Case problem = walled(shapes);
    const Mesh mesh = make_mesh(problem);
    const SlopeStencils stencils(mesh);
    Largest error;
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      for (int axis = 0; axis < mesh.dimension; ++axis) {
        const SlopeStencil stencil = stencils.of(cell)[axis];
        for (const auto& terms : {stencil.central, stencil.behind, stencil.ahead}) {
          double slope = 0;
          for (const auto& [other, weight] : terms)
            slope += weight * (plane(mesh.centres[other]) - plane(mesh.centres[cell]));
          error.add(slope - Vector3{2, -3, 5}[axis]);
        }
      }
      for (const int other : stencils.support(cell)) {
        const std::vector<int> users = stencils.users(other);
        REQUIRE(std::count(users.begin(), users.end(), cell) == 1);
      }
    }
    for (const Vector3& point : mesh.points) {
      double value = 0;
      for (const auto& [cell, weight] : interpolation_weights(problem, mesh, {"", point}))
        value += weight * plane(mesh.centres[cell]);
      error.add(value - plane(point));
    }
    CHECK(error.value < 1e-10);
  }
}

TEST_CASE("A grid of rectangles has the time step of the same box") {
  Case box = box_of(gray(2, 1e-12), {3, 2}, {6, 5});
  box.walls = {{"rest", {}, 0}};
  CHECK(measure_extent(walled({Shape::quadrilateral}, 0)).crossing == Approx(measure_extent(box).crossing));
}

TEST_CASE("A sweep meets each cell after those upwind, for every heading") {
  const Mesh mesh = make_mesh(walled({Shape::triangle}));
  const Subdomain part =
      make_subdomain(mesh, SlopeStencils(mesh), std::vector<int>(mesh.cell_count()), {0, 16, 1, 1});
  const std::vector<Vector3> headings{{1, 0.1, 0}, {0.6, 0.8, 0}, {-0.2, 1, 0}};
  const std::vector<std::vector<int>> levels =
      upwind_levels(mesh, part, upwind_order(mesh, part, headings), {});
  for (const Vector3& heading : headings) {
    std::vector<bool> done(mesh.cell_count());
    const auto is_known = [&](const FaceSide& side) {
      return mesh.beyond(side) == no_cell || dot(heading, mesh.outward_normal(side)) >= 0 ||
             done[mesh.beyond(side)];
    };
    for (const std::vector<int>& level : levels) {
      for (const int local : level) {
        const Mesh::Sides sides = mesh.sides_of(part.cells[local]);
        done[part.cells[local]] = std::all_of(sides.begin(), sides.end(), is_known);
      }
    }
    CHECK(std::count(done.begin(), done.end(), false) == 0);
  }
}

TEST_CASE("A faulty mesh is refused with its cause") {
  const Case good = walled({Shape::triangle}, 0);
  check_refused(edited(good, [](ElementMesh& mesh) { mesh.cells[7] = mirrored(mesh.cells[7]); }),
                "element 8 at");
  check_refused(edited(good, [](ElementMesh& mesh) { mesh.points[8] = mesh.points[24]; }), "inverted");
  check_refused(edited(good,
                       [](ElementMesh& mesh) {
                         for (Element& cell : mesh.cells) cell.entity = 0;
                         mesh.points[8] = 0.2 * mesh.points[8] + 0.8 * mesh.points[24];
                       }),
                "inverted");
  check_refused(edited(good, [](ElementMesh& mesh) { mesh.points[8] = mesh.points[9]; }), "is flat");
  check_refused(edited(good, [](ElementMesh& mesh) { mesh.cells.push_back(mesh.cells[0]); }),
                "overlaps element");
  check_refused(
      edited(walled({Shape::quadrilateral}),
             [](ElementMesh& mesh) { std::swap(mesh.cells[3].corners[0], mesh.cells[3].corners[1]); }),
      "inverted");
  check_refused(
      edited(good,
             [](ElementMesh& mesh) { mesh.cells.erase(mesh.cells.begin() + 24, mesh.cells.begin() + 36); }),
      "falls into pieces");

  Case problem = good;
  problem.contacts = {contact_on_group(Side::xmin), contact_on_group(Side::xmin)};
  check_refused(problem, "overlaps contact.side0");
  problem.contacts.pop_back();
  check_refused(edited(problem,
                       [](ElementMesh& mesh) {
                         mesh.groups[0].facets[0].corners = {8, 9};
                       }),
                "lies inside");
  problem.probes = {{"far", {-2, -2}}};
  check_refused(problem, "outside the mesh");
  problem.walls.clear();
  check_refused(problem, "belongs to no contact or wall");
  check_refused(problem, "boundary are 1, 2, 3, 4");
}

}  // namespace fermiflux::testing

// Blocks that touch or overlap, groups inside a mesh, and devices in several pieces.
#include "fermiflux/mesh/element_geometry.hpp"
#include "fermiflux/mesh/extent.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"

namespace fermiflux::testing {
namespace {

/// A unit square or cube from this corner on.
Case block_at(const Vector3& corner, Shape shape, int cells) {
  const std::vector<int> counts(dimension_of(shape), cells);
  Case problem = on_grid(
      gray(3, 1e-12), counts, {shape}, [=](const Vector3& at) { return at + corner; }, 0.1);
  problem.walls = {{"rest", {}, 0}};
  problem.solver.mode = Mode::transient;
  return problem;
}

/// Part of a ring around the z axis. Groups 0 and 1 are its arcs, and 2 and 3 its ends.
Case ring(double inner, double angle, const std::vector<int>& counts) {
  const Shape shape = counts.size() == 2 ? Shape::triangle : Shape::hexahedron;
  Case problem = on_grid(gray(3, 1e-12), counts, {shape}, [=](const Vector3& at) {
    return Vector3{(inner + at[0]) * std::cos(angle * at[1]), (inner + at[0]) * std::sin(angle * at[1]),
                   at[2]};
  });
  problem.walls = {{"rest", {}, 0}};
  return problem;
}

}  // namespace

TEST_CASE("Blocks that touch or overlap are refused, whether or not their nodes match") {
  for (const Shape shape : {Shape::triangle, Shape::quadrilateral, Shape::tetrahedron, Shape::pyramid,
                            Shape::prism, Shape::hexahedron}) {
    const auto verdict = [&](const Vector3& corner, int cells) {
      return verdict_on(with_block(block_at({}, shape, 2), block_at(corner, shape, cells)));
    };
    const std::string kind = entity_kind(dimension_of(shape));
    for (const int cells : {2, 3, 4}) {
      CAPTURE(shape, cells);
      for (const double y : {0.0, 0.3, 0.95}) {
        CHECK_THAT(verdict({1, y, 0}, cells), StartsWith("refused") && ContainsSubstring("touches " + kind) &&
                                                  ContainsSubstring(" at (1, "));
      }
      CHECK_THAT(verdict({0.99, 0, 0}, cells), ContainsSubstring("touches"));
      CHECK_THAT(verdict({0.5, 0.2, 0}, cells),
                 StartsWith("refused") && ContainsSubstring("overlaps " + kind));
      CHECK_THAT(verdict({}, cells), ContainsSubstring("overlaps"));
      CHECK(verdict({1.001, 0, 0}, cells).empty());
      CHECK(verdict({1, 1, 0}, cells).empty());
    }
  }
}

TEST_CASE("Two polygons for one curve count as touching") {
  CHECK_THAT(verdict_on(with_block(ring(1, 2, {2, 12}), ring(2, 2, {2, 6}))), ContainsSubstring("touches"));
  CHECK_THAT(verdict_on(with_block(ring(1, 2, {2, 6, 1}), ring(2, 2, {2, 7, 2}))),
             ContainsSubstring("touches"));
}

TEST_CASE("A slit in one piece is warned of, until either side of it has a name") {
  for (const std::vector<int>& counts : {std::vector{2, 12}, {2, 12, 2}}) {
    Case problem = ring(1, 2 * pi, counts);
    CHECK_THAT(verdict_on(problem), StartsWith("warned") && ContainsSubstring("touches itself at (1.25, "));
    problem.walls.push_back({"slit", {{}, {}, {2, 3}}, 1});
    CHECK(verdict_on(problem).empty());
    problem.walls.pop_back();
    problem.contacts = {contact_on_group(Side::ymax)};
    CHECK(verdict_on(problem).empty());
  }
}

TEST_CASE("A group inside the mesh is warned of, and not offered as a boundary") {
  const auto with_line = [](const Vector3& from, const Vector3& to) {
    return edited(block_at({}, Shape::quadrilateral, 2), [&](ElementMesh& mesh) {
      mesh.points.insert(mesh.points.end(), {from, to});
      mesh.groups.push_back({5, "loose", {{Shape::line, {9, 10}}}});
    });
  };
  CHECK_THAT(verdict_on(with_line({0.1, 0.1}, {0.3, 0.9})),
             StartsWith("warned: the group \"loose\" lies inside the mesh at (0.2, 0.5)"));
  CHECK(verdict_on(with_line({1.1, 0.1}, {1.3, 0.9})).empty());

  Case problem = edited(block_at({}, Shape::hexahedron, 2), [](ElementMesh& mesh) {
    mesh.groups[1].facets.push_back({Shape::quadrilateral, {1, 4, 13, 10}});
  });
  CHECK_THAT(verdict_on(problem), StartsWith("warned: the group 2 lies inside"));
  problem.contacts = {contact_on_group(Side::xmax)};
  CHECK_THAT(verdict_on(problem), StartsWith("refused") && EndsWith("boundary are 1, 3, 4, 5, 6"));
}

TEST_CASE("Each circuit needs a voltage and a temperature for its steady state") {
  Case problem = with_block(block_at({}, Shape::triangle, 2), block_at({2, 0, 0}, Shape::triangle, 2));
  problem.contacts = {contact_on_group(Side::xmin)};
  CHECK(verdict_on(problem).empty());
  problem.solver.mode = Mode::steady;
  CHECK_THAT(verdict_on(problem), ContainsSubstring("with surface 2, has no contact"));

  Contact& second = problem.contacts.emplace_back(contact_on_group(Side::xmax));
  second.placement.groups = {4};
  CHECK(verdict_on(problem).empty());
  second.heat_current = 0;
  CHECK_THAT(verdict_on(problem), ContainsSubstring("no contact with a given temperature"));
  second.current = 0;
  CHECK_THAT(verdict_on(problem), ContainsSubstring("no contact with a given voltage"));
  problem.solver.mode = Mode::harmonic;
  CHECK(verdict_on(problem).empty());
  second.current = 1e-6;
  CHECK_THAT(verdict_on(problem), ContainsSubstring("no contact with a given voltage"));

  problem.solver.mode = Mode::steady;
  second.placement.groups = {1, 4};
  CHECK(verdict_on(problem).empty());
}

}  // namespace fermiflux::testing

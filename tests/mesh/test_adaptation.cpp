#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "fermiflux/mesh/adaptation.hpp"
#include "fermiflux/mesh/box.hpp"
#include "fermiflux/mesh/slope_stencil.hpp"
#include "support/figures.hpp"
#include "support/meshes.hpp"

namespace fermiflux::testing {
namespace {

/// The volume, under -1, and the area of each contact and wall.
std::map<int, double> sizes_of_parts(const Mesh& mesh) {
  std::map<int, double> sizes{{-1, std::accumulate(mesh.volumes.begin(), mesh.volumes.end(), 0.0)}};
  for (const Face& face : mesh.faces) {
    if (face.boundary >= 0) sizes[face.boundary] += face.area;
  }
  return sizes;
}

void check_same_device(const Case& one, const Case& other) {
  const std::map<int, double> sizes = sizes_of_parts(make_mesh(other));
  for (const auto& [part, size] : sizes_of_parts(make_mesh(one)))
    CHECK(sizes.at(part) == Approx(size).epsilon(1e-12));
}

/// A field that bends only near x = 0, on a mesh that is 3 long.
std::vector<std::vector<double>> boundary_layer(const Mesh& mesh) {
  std::vector<double> field;
  for (const Vector3& centre : mesh.centres) field.push_back(std::exp(-4 * centre[0]));
  return {field};
}

double cells_near_over_far(const Mesh& mesh) {
  const auto count = [&](double from, double to) {
    const auto is_between = [&](const Vector3& centre) { return centre[0] > from && centre[0] < to; };
    return static_cast<double>(std::count_if(mesh.centres.begin(), mesh.centres.end(), is_between));
  };
  return count(0, 1) / count(2, 3);
}

Case sheet_with_span() {
  Case problem = box_of(gray(2, 1e-12), {3, 2}, {15, 10});
  problem.contacts = {contact_on(Side::xmin, 0, {{0.6, 1.2}}), contact_on(Side::xmax)};
  problem.walls = {{"rest", {}, 0}};
  return problem;
}

Case brick_of(const std::vector<Shape>& shapes) {
  const bool is_flat = dimension_of(shapes[0]) == 2;
  Case problem = on_grid(gray(3, 1e-12), is_flat ? std::vector{18, 12} : std::vector{9, 6, 6}, shapes,
                         brick({3, 2, is_flat ? 0.0 : 2.0}), 0.2);
  problem.contacts = {contact_on_group(Side::xmax)};
  // In 3D its rim would be a rough curve, which may lose points.
  if (is_flat) add_contact(problem, "patch", [](const Vector3& at) { return at[0] < 1e-9 && at[1] < 1; });
  problem.walls = {{"rest", {}, 0}};
  return problem;
}

}  // namespace

TEST_CASE("Coarser and finer meshes hold the same device, with the cells where the field bends") {
  const Case problem = GENERATE(
      sheet_with_span(), brick_of({Shape::triangle}), brick_of({Shape::quadrilateral, Shape::triangle}),
      brick_of({Shape::tetrahedron}), brick_of({Shape::hexahedron, Shape::pyramid}));
  const Mesh mesh = make_mesh(problem);
  CHECK(mesh.cell_count() > 100);
  const CoarserCase coarser = with_coarser_mesh(problem).value();
  check_same_device(problem, coarser.problem);
  CHECK(coarser.ratio > 1.6);
  CHECK(make_mesh(coarser.problem).cell_count() < 0.35 * mesh.cell_count());

  const Case finer = with_finer_mesh(problem, mesh, boundary_layer(mesh), 1.6);
  check_same_device(problem, finer);
  CHECK(make_mesh(finer).cell_count() > 1.4 * mesh.cell_count());
  CHECK(cells_near_over_far(make_mesh(finer)) > 1.5 * cells_near_over_far(mesh));
}

TEST_CASE("A mesh that the device needs all of has no coarser one") {
  Case problem = sheet_with_span();
  problem.mesh.cells = {1, 3, 1};
  CHECK(!with_coarser_mesh(problem));
}

TEST_CASE("Slopes of third order give a parabola's value at the face downwind, also at a wall") {
  const Mesh mesh = make_mesh(slab_of(gray(2, 1e-12), 6, 6));
  // The mean of x^2 over a cell of width 1.
  const auto mean = [&](int cell) { return std::pow(mesh.centres[cell][0], 2) + 1.0 / 12; };
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto apply = [&](const std::vector<StencilTerm>& terms) {
      double sum = 0;
      for (const auto& [other, weight] : terms) sum += weight * (mean(other) - mean(cell));
      return sum;
    };
    const SlopeStencil stencil = SlopeStencils(mesh).of(cell)[0];
    for (const double heading : {-1, 1}) {
      const double at_face =
          mean(cell) + heading / 2 * (apply(stencil.central) + heading * apply(stencil.bend));
      CHECK(at_face == Approx(std::pow(mesh.centres[cell][0] + heading / 2, 2)).margin(1e-13));
    }
  }
}

}  // namespace fermiflux::testing

// Periodic sides of a mesh from a file.
#include "fermiflux/mesh/element_geometry.hpp"
#include "fermiflux/mesh/extent.hpp"
#include "fermiflux/mesh/interpolation.hpp"
#include "fermiflux/mesh/periodic_sides.hpp"
#include "fermiflux/mesh/refinement.hpp"
#include "fermiflux/mesh/slope_stencil.hpp"
#include "support/figures.hpp"
#include "support/meshes.hpp"

namespace fermiflux::testing {
namespace {

/// Periodic along x with the period 3. Its sides there may bulge.
Case periodic_channel(const std::vector<int>& counts, Shape shape, double bulge, double jitter) {
  const auto mapping = [=](const Vector3& at) {
    return Vector3{5 + 3 * at[0] + bulge * std::sin(pi * at[1]), 2 * at[1], at[2]};
  };
  Case problem = edited(on_grid(gray(3, 1e-12), counts, {shape}, mapping, jitter), [](ElementMesh& mesh) {
    mesh.links = {{"sides", 0, 3, mesh.groups[0].facets, mesh.groups[1].facets}};
  });
  problem.walls = {{"rest", {}, 0}};
  take_periods_from_file(problem);
  return problem;
}

/// The largest error of the slope of sin(2 pi x / 3) along x, in the cells that touch the seam and in others.
std::array<double, 2> slope_errors(const Mesh& mesh) {
  constexpr double wave_number = 2 * pi / 3;
  const auto wave = [&](int cell) { return std::sin(wave_number * mesh.centres[cell][0]); };
  std::array<Largest, 2> errors;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const SlopeStencil stencil = SlopeStencils(mesh).of(cell)[0];
    double slope = 0;
    for (const auto& [other, weight] : stencil.central) slope += weight * (wave(other) - wave(cell));
    const double x = mesh.centres[cell][0];
    errors[std::abs(x - 6.5) > 1.3 ? 0 : 1].add(slope - wave_number * std::cos(wave_number * x));
  }
  return {errors[0].value, errors[1].value};
}

}  // namespace

TEST_CASE("A periodic grid has the faces of the same box") {
  for (const int cells : {1, 2, 5}) {
    Case box = box_of(gray(3, 1e-12), {3, 2}, {cells, 4});
    box.mesh.periodic[0] = true;
    box.walls = {{"rest", {}, 0}};
    const Case channel = periodic_channel({cells, 4}, Shape::quadrilateral, 0, 0);
    const Extent extent = measure_extent(channel);
    const Mesh mesh = extent.mesh.take(channel);
    CHECK(mesh.faces.size() == make_mesh(box).faces.size());
    CHECK(extent.crossing == Approx(measure_extent(box).crossing));
    CHECK(extent.width == Approx(2));
    CHECK(extent.is_obstructed == measure_extent(box).is_obstructed);
    CHECK(extent.warnings.empty());
    // The fit of y has the slopes 0 and 1.
    const std::vector<SlopeStencil> stencils = SlopeStencils(mesh).of(cells);
    for (const int axis : {0, 1}) {
      double slope = 0;
      for (const auto& [other, weight] : stencils[axis].central)
        slope += weight * (mesh.centres[other][1] - mesh.centres[cells][1]);
      CHECK(slope == Approx(axis).margin(1e-9));
    }
  }
}

TEST_CASE("Slopes and probes see no periodic seam, also after refinement") {
  const Case coarse = periodic_channel({24, 6}, Shape::triangle, 0, 0.2);
  const Case fine = edited(coarse, [](ElementMesh& mesh) { mesh = refine_uniformly(mesh); });
  for (const Case& problem : {coarse, fine}) {
    const Mesh mesh = make_mesh(problem);
    const auto [at_seam, elsewhere] = slope_errors(mesh);
    CHECK(at_seam < 1.5 * elsewhere);
    CHECK_FALSE(measure_extent(problem).is_obstructed[0]);
    for (const double x : {5.0, 8.0}) {
      double value = 0;
      for (const auto& [cell, weight] : interpolation_weights(problem, mesh, {"", {x, 0.9}}))
        value += weight * std::sin(2 * pi / 3 * (mesh.centres[cell][0] - 5));
      CHECK(std::abs(value) < 5e-3);
    }
  }
}

TEST_CASE("The period is the size, and sides with a name stay boundaries") {
  Case problem = periodic_channel({4, 4}, Shape::triangle, 0.5, 0.1);
  CHECK(problem.mesh.periodic == std::array{true, false, false});
  CHECK(problem.mesh.size[0] == 3);
  CHECK(periodic_sides(problem).pairs.size() == 4);
  add_contact(problem, "part", [](const Vector3& at) { return at[0] > 8 && at[1] < 1; });
  CHECK(periodic_sides(problem).pairs.size() == 2);
  CHECK(verdict_on(problem).empty());
  problem.contacts = {contact_on_group(Side::xmin)};
  take_periods_from_file(problem);
  CHECK_FALSE(problem.mesh.periodic[0]);
  CHECK(make_mesh(problem).periods == Vector3{});
}

TEST_CASE("Sides that are left out of the pairing, or cannot be joined, are named") {
  const Case good = periodic_channel({4, 4}, Shape::quadrilateral, 0, 0);
  const auto with_links = [&](const std::function<void(std::vector<PeriodicLink>&)>& edit) {
    return edited(good, [&](ElementMesh& mesh) { edit(mesh.links); });
  };
  CHECK_THAT(
      verdict_on(with_links([](auto& links) { links[0].copies.pop_back(), links[0].originals.pop_back(); })),
      StartsWith("warned") && ContainsSubstring("at (5, 1.75)") && ContainsSubstring("Periodic"));
  CHECK_THAT(verdict_on(with_links([](auto& links) { links.emplace_back(links[0]).period = 1; })),
             ContainsSubstring("a period of 1 along x, and other sides with 3"));
  Case turned = with_links([](auto& links) { links[0].fault = "by a rotation"; });
  CHECK_THAT(verdict_on(turned), StartsWith("refused: $Periodic pairs sides by a rotation"));
  turned.contacts = {contact_on_group(Side::xmax)};
  CHECK(verdict_on(turned).empty());
}

}  // namespace fermiflux::testing

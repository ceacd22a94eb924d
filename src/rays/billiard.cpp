#include "fermiflux/rays/billiard.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/rays/necks.hpp"

namespace fermiflux::rays {

Billiard::Billiard(const Case& problem, const Resolution& resolution)
    : shared_mesh(resolution.mesh ? resolution.mesh
                                  : std::make_shared<Mesh>(make_mesh(refined(problem, resolution)))),
      unit(resolution.width),
      momentum_axes(problem.material.dimension),
      site_sizes(problem.contacts.size()) {
  sites.first_wall = static_cast<int>(problem.contacts.size());
  const double area_unit = std::pow(unit, mesh.dimension - 1);
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto first_plane = static_cast<int>(planes.size());
    for (const FaceSide& side : mesh.sides_of(cell)) {
      const Face& face = mesh.faces[side.face];
      Plane plane{
          triple(mesh.outward_normal(side)), dot(mesh.outward_normal(side), face.offsets[side.side]) / unit,
          triple(1 / unit * face.offsets[side.side]),
          triple(1 / unit * (face.offsets[1 - side.side] - face.offsets[side.side])), face.area / area_unit};
      plane.beyond = mesh.beyond(side);
      plane.site = face.boundary;
      if (face.boundary >= sites.first_wall) {
        plane.specularity = problem.walls[face.boundary - sites.first_wall].specularity;
        plane.roughness = problem.walls[face.boundary - sites.first_wall].roughness.value_or(0);
        plane.site = plane.specularity < 1 ? static_cast<int>(site_sizes.size()) : no_site;
        if (plane.site != no_site) site_sizes.push_back(0);
      }
      if (plane.site != no_site) site_sizes[plane.site] += plane.area;
      planes.push_back(plane);
    }
    cells.push_back({triple(1 / unit * mesh.centres[cell]), first_plane, static_cast<int>(planes.size())});
  }
  sites.first_cell = static_cast<int>(site_sizes.size());
  for (const double size : mesh.volumes) volume += site_sizes.emplace_back(size / (area_unit * unit));
  sites.count = static_cast<int>(site_sizes.size());
  std::vector<double> contact_areas(site_sizes.begin(), site_sizes.begin() + sites.first_wall);
  for (double& area : contact_areas) area *= area_unit;
  necks = neck_shares(mesh, contact_areas);
  std::vector<double> normals(4 * site_sizes.size());
  for (const Plane& plane : planes) {
    if (plane.site >= sites.first_wall) std::copy_n(plane.equation(), 3, normals.begin() + 4L * plane.site);
  }
  wall_normals = to_device("wall normals", normals);
  device_cells = to_device("billiard cells", cells);
  device_planes = to_device("billiard planes", planes);
}

}  // namespace fermiflux::rays

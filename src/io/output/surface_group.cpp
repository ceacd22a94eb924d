#include "surface_group.hpp"

#include <map>

#include "fermiflux/physics/surfaces/file_shells.hpp"

namespace fermiflux {
namespace {

struct Drawing {
  std::vector<double> wave_vectors, velocities;
  std::vector<int> bands, elements;

  /// An open sheet is moved into the first Brillouin zone facet by facet, and a pocket whole.
  void add(const Sheet& sheet, bool has_zone, int band) {
    const Vector3 centre = has_zone ? nearest_copy(sheet, sheet.centre) : sheet.centre;
    std::map<std::pair<int, Vector3>, int> known;
    for (const Facet& facet : sheet.facets) {
      Vector3 cells{};
      if (sheet.is_open) {
        const Vector3& inside = sheet.vertices[facet.corners[sheet.dimension - 1]].wave_vector;
        cells = dual_basis(sheet.zone) * (nearest_copy(sheet, inside) - inside);
        for (double& count : cells) count = std::round(count);
      }
      for (int i = 0; i < sheet.dimension; ++i) {
        const auto [entry, is_new] =
            known.try_emplace({facet.corners[i], cells}, static_cast<int>(bands.size()));
        elements.push_back(entry->second);
        if (!is_new) continue;
        const BlochState& vertex = sheet.vertices[facet.corners[i]];
        const Vector3 place = vertex.wave_vector + centre + cells * sheet.zone;
        wave_vectors.insert(wave_vectors.end(), place.begin(), place.end());
        velocities.insert(velocities.end(), vertex.velocity.begin(), vertex.velocity.end());
        bands.push_back(band);
      }
    }
  }
};

}  // namespace

void write_fermi_surface(const hdf5::Object& group, const Material& material) {
  const double chemical_potential = make_reference_state(material).chemical_potential;
  Drawing drawing;
  int index = 0;
  for (const Band& band : material.bands) {
    const bool has_zone = band.dispersion == Dispersion::wannier || band.dispersion == Dispersion::grid;
    for (const Sheet& sheet : typical_surface(material, band, chemical_potential).sheets)
      drawing.add(sheet, has_zone, index);
    ++index;
  }
  group.write("wave_vector", drawing.wave_vectors, 3).set_text("units", "1/m");
  group.write("velocity", drawing.velocities, 3).set_text("units", "m/s");
  group.write("band", drawing.bands);
  group.write("elements", drawing.elements, material.dimension);
}

}  // namespace fermiflux

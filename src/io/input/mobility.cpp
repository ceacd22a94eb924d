// From a band's mobility or resistivity to its U time.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fermiflux/io/input/case_schema.hpp"
#include "fermiflux/physics/bulk_band.hpp"
#include "fermiflux/physics/reference_state.hpp"
#include "fermiflux/physics/surfaces/bulk_transport.hpp"

namespace fermiflux::input {
namespace {

void require_own_current(const Material& material, const Band& band, const std::string& key) {
  if (material.bands.size() == 1) return;
  if (band.resistivity) {
    throw InputError(key,
                     "does not say how several bands share the current; give each its mobility or tau_mr");
  }
  if (band.mc.is_off()) return;
  throw InputError(
      key,
      "is ambiguous with several bands and MC collisions, by which the bands drag each other; give "
      "tau_mr or mfp_mr");
}

/// The mean of the conductivities along the axes, over that of the isotropic band with the same states.
double mean_lightness(const Band& band, int dimension) {
  if (!band.masses) return 1;
  double sum = 0;
  for (int axis = 0; axis < dimension; ++axis) sum += band.effective_mass / (*band.masses)[axis];
  return sum / dimension;
}

double time_on_surface(const Material& material, const std::string& key) {
  Case alone;
  alone.material = material;
  Band& band = alone.material.bands.front();
  if (material.bands.size() > 1 || !band.resistivity || !band.mc.is_off())
    throw InputError(key,
                     "gives no time on a surface from a file, unless it is a resistivity without MC "
                     "collisions; give tau_mr or mfp_mr");
  band.mr = {false, 1};
  return material.dimension / (*band.resistivity * trace(bulk_transport(alone).conductivity));
}

}  // namespace

void find_scattering_times(Material& material) {
  for (std::size_t index = 0; index < material.bands.size(); ++index) {
    Band& band = material.bands[index];
    if (!band.mobility && !band.resistivity) continue;
    const std::string key =
        fmt::format("material.band.{}.{}", index, band.mobility ? "mobility" : "resistivity");
    require_own_current(material, band, key);
    if (band.file) {
      band.mr = {false, time_on_surface(material, key)};
      continue;
    }
    const double chemical_potential = make_reference_state(material).chemical_potential;
    // The conductivity is proportional to the time, or nearly so with MC collisions.
    double tau = 1e-12;
    double ratio = 0;
    for (int step = 0; step < 200 && std::abs(ratio - 1) > 1e-12 && tau < 1e100; ++step) {
      const BulkResponse bulk = bulk_response(material, band, chemical_potential, tau);
      ratio =
          (band.mobility ? si::elementary_charge * bulk.carriers * *band.mobility : 1 / *band.resistivity) /
          (bulk.conductivity * mean_lightness(band, material.dimension));
      tau *= ratio;
    }
    if (ratio > 1 + 1e-6 && std::isfinite(ratio) && (!band.lattice.is_off() || !band.harmonic_rates.empty()))
      throw InputError(key, "is out of reach, as the band's other collisions alone resist more; give tau_mr");
    if (!(std::abs(ratio - 1) < 1e-6 && std::isnormal(tau))) {
      throw InputError(key,
                       "gives no scattering time, as the band has no carriers; check the chemical potential "
                       "against its edge, or give tau_mr");
    }
    band.mr = {false, tau};
  }
}

}  // namespace fermiflux::input

#include "fermiflux/scheme/boundary_rule.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "fermiflux/scheme/slanted_mirror.hpp"

namespace fermiflux {
namespace {

/// Scatters what leaves evenly over the incoming directions. The discrete sums make the fluxes cancel
/// exactly.
ScatteringMode diffuse_mode(const std::vector<Direction<double>>& directions, const Vector3& normal,
                            const std::vector<bool>& outgoing, double share) {
  ScatteringMode mode{std::vector<double>(directions.size()), std::vector<double>(directions.size())};
  double incoming_flux = 0;
  for (std::size_t d = 0; d < directions.size(); ++d) {
    const double flux = directions[d].weight * dot(unit_vector(directions[d]), normal);
    if (outgoing[d]) {
      mode.probe[d] = flux;
    } else {
      incoming_flux -= flux;
    }
  }
  for (std::size_t d = 0; d < directions.size(); ++d) mode.shape[d] = outgoing[d] ? 0 : share / incoming_flux;
  return mode;
}

}  // namespace

Reflection make_absorber(const std::vector<Direction<double>>& directions, const Vector3& normal) {
  Reflection reflection;
  for (const Direction<double>& direction : directions)
    reflection.outgoing.push_back(dot(unit_vector(direction), normal) > -grazing_cosine);
  reflection.mirror.resize(directions.size());
  return reflection;
}

Reflection make_wall(const std::vector<Direction<double>>& directions, int ring_length, const Vector3& normal,
                     double specularity) {
  Reflection reflection = make_absorber(directions, normal);
  if (specularity < 1)
    reflection.modes.push_back(diffuse_mode(directions, normal, reflection.outgoing, 1 - specularity));
  if (specularity == 0) return reflection;
  if (std::count(normal.begin(), normal.end(), 0.0) < 2) {
    add_slanted_mirror(directions, ring_length, normal, specularity, reflection);
    return reflection;
  }
  std::map<Vector3, int> index_of;
  for (std::size_t d = 0; d < directions.size(); ++d)
    index_of[unit_vector(directions[d])] = static_cast<int>(d);
  for (std::size_t d = 0; d < directions.size(); ++d) {
    const Vector3 s = unit_vector(directions[d]);
    if (!reflection.outgoing[d])
      reflection.mirror[d] = {{index_of.at(s - 2 * dot(s, normal) * normal), specularity}};
  }
  return reflection;
}

}  // namespace fermiflux

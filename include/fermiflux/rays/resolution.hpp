// How finely rays resolve a case, and what that costs, found without tracing any.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include "fermiflux/mesh/extent.hpp"

namespace fermiflux {
struct EnergyShells;
struct Media;
}  // namespace fermiflux

namespace fermiflux::rays {

/// Thermal means, in metres.
struct PathLengths {
  double free_path = infinity;  ///< Between collisions of either kind.
  double radius = infinity;     ///< Of the cyclotron orbit.
  double radian = infinity;     ///< The flight in a radian of a harmonic drive.

  /// What the cells must resolve.
  [[nodiscard]] double shortest() const { return std::min({free_path, radius, radian}); }
};

inline bool any_has_roughness(const std::vector<Wall>& walls) {
  return std::any_of(walls.begin(), walls.end(), [](const Wall& wall) { return wall.roughness > 0; });
}

/// None is quite diffuse.
inline bool all_reflect(const std::vector<Wall>& walls) {
  return std::all_of(walls.begin(), walls.end(), [](const Wall& wall) { return wall.specularity > 0; });
}

/// There is no contact and no diffuse wall, and the interfaces hardly scatter.
bool never_ends_rays(const Case& problem);

inline bool any_reflects(const std::vector<Contact>& contacts) {
  return std::any_of(contacts.begin(), contacts.end(),
                     [](const Contact& contact) { return contact.transmission < 1; });
}

/// Whether rays are BranchingFlights. Between two contacts on a line, every orbit closes at once, so those
/// may reflect as a wall does.
inline bool has_branching_rays(const Case& problem, bool has_media) {
  return has_media || (problem.mesh.dimension > 1 && any_reflects(problem.contacts));
}

/// The shortest of any medium. `shells` serve if there are no media.
PathLengths path_lengths(const Case& problem, const EnergyShells& shells, const Media* media);

/// Whether a carrier changes its state between some of them.
bool refracts(const Media* media);

struct Resolution {
  double width = 0;               ///< Of the device. It is the unit of length inside this layer.
  std::array<int, 3> halvings{};  ///< Of the user's cells along each axis; all alike on a mesh from a file.
  std::int64_t cells = 0;         ///< After that.
  double widest_cell = 0;
  std::int64_t unknowns = 0;
  double steps = 0;          ///< Roughly, of all rays of one energy, if it is the only one.
  double sampling_bias = 0;  ///< The share of a conductance that so few steps may lose.
  double step_bytes = 0;     ///< What a rank may keep of its steps. It traces the rest again in every sweep.
  int history = 0;           ///< The depth of GMRES.
  double array_bytes = 0, host_bytes = 0;  ///< Of a rank, in all.
  std::shared_ptr<const Mesh> mesh{};      ///< Only if it is already built.
};

Resolution choose_resolution(const Case& problem, const Extent& extent, const EnergyShells& shells,
                             const Media* media, int ranks);

/// The same device on the halved cells, but without its profiles.
Case refined(Case problem, const Resolution& resolution);

/// The user's cell that holds one of refined().
int parent_cell(const Case& problem, const Resolution& resolution, int cell);

}  // namespace fermiflux::rays

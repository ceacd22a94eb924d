// Meshes such as a file would give, made in memory.
#pragma once

#include <functional>
#include <string>

#include "support/cases.hpp"

namespace fermiflux::testing {

/// Takes the unit square or cube to the device.
using Mapping = std::function<Vector3(const Vector3&)>;

/// A brick, turned about z and then about x.
Mapping brick(const Vector3& size, double turn = 0, double thermal = 0);

/// A grid whose cells are cut into these shapes, one after the other. Inner points move at random by up to
/// `jitter` of a cell. The groups 0 to 5 are the sides of the grid, in the order of Side.
Case on_grid(const Material& material, const std::vector<int>& counts, const std::vector<Shape>& shapes,
             const Mapping& mapping, double jitter = 0);

/// Adds a contact on the boundary faces whose middles pass the test.
Contact& add_contact(Case& problem, const std::string& name,
                     const std::function<bool(const Vector3&)>& holds);

Case edited(Case problem, const std::function<void(ElementMesh&)>& edit);

/// Adds the cells of another grid as entity 2, with nodes of their own. Its groups follow the first's.
Case with_block(const Case& problem, const Case& block);

/// "refused: " or "warned: " and the first message about the mesh, or nothing.
std::string verdict_on(const Case& problem);

inline Contact contact_on_group(Side side, double voltage = 0) {
  Contact contact = contact_on(side, voltage);
  contact.placement = {{}, {}, {static_cast<int>(side)}};
  return contact;
}

}  // namespace fermiflux::testing

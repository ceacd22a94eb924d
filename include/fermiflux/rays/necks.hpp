#pragma once

#include <vector>

#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux::rays {

/// A neck is where the current of a contact passes through less than half of that contact's area. Few rays
/// from the boundary find it, though it sets the resistance. For each inner face of a neck, this gives its
/// share of the Joule heat of an Ohmic device, summed over the contacts. It is 0 on all other faces.
std::vector<double> neck_shares(const Mesh& mesh, const std::vector<double>& contact_areas);

}  // namespace fermiflux::rays

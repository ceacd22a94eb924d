#pragma once

#include "fermiflux/physics/kinetic_model.hpp"
#include "fermiflux/physics/surfaces/sheet_nodes.hpp"

namespace fermiflux {

/// Callaway's model on the surfaces of these shells. The largest sheet of each energy gets the case's counts
/// of angles, and smaller ones fewer. `device` gives all options but the count.
KineticModel surface_model(const Case& problem, const EnergyShells& shells, const ClusterOptions& device);

/// The nodes of one shell, in a rule that serves integrals over a uniform material.
std::vector<MomentumNode> bulk_nodes(const EnergyShells& shells, int shell);

}  // namespace fermiflux

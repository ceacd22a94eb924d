// The nodes of the DUGKS on anisotropic Fermi surfaces.
#pragma once

#include <memory>

#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

/// Fills in the counts of angles that the case leaves out.
void choose_surface_nodes(Plan& plan, const EnergyShells& shells);

/// With the counts and the shells of `problem`, for the device of the plan.
std::shared_ptr<const KineticModel> surface_model_for(const Plan& plan, const Case& problem,
                                                      const EnergyShells& shells);

}  // namespace fermiflux

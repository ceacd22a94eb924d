#pragma once

#include "fermiflux/core/element_mesh.hpp"

namespace fermiflux {

/// Halves every edge, so that each element and facet becomes 2^dimension of its own shape and orientation.
/// The outline stays the polygon that it was. Throws InputError for a mesh with pyramids.
ElementMesh refine_uniformly(const ElementMesh& mesh);

}  // namespace fermiflux

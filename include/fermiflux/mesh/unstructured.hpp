#pragma once

#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux {

/// Cells keep the order of the file. Throws InputError for elements that are flat, inverted or do not join
/// into one piece, and unless every boundary face is claimed exactly once.
Mesh make_unstructured_mesh(const Case& problem);

}  // namespace fermiflux

#pragma once

#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux {

/// Cells keep the order of the file, and periodic sides are joined. Throws InputError for elements that are
/// flat, are inverted or overlap, for pieces that touch or whose state is left open, and unless every
/// boundary face is claimed exactly once.
Mesh make_unstructured_mesh(const Case& problem, std::vector<Warning>* warnings = nullptr);

}  // namespace fermiflux

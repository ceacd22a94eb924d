#pragma once

#include "fermiflux/core/case.hpp"
#include "fermiflux/io/hdf5.hpp"

namespace fermiflux {

/// The Fermi surfaces of all bands, for drawing.
void write_fermi_surface(const hdf5::Object& group, const Material& material);

}  // namespace fermiflux

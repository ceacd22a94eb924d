// The keys of anisotropic bands, and of the crystal's orientation.
#pragma once

#include "fermiflux/core/case.hpp"
#include "fermiflux/io/input/case_schema.hpp"

namespace fermiflux::input {

Field effective_mass(Band& band, const Material& material);

/// The file is read last, with the other two. For a table of an isotropic band they are those of `table`.
struct BandFileFields {
  Field lattice, units, file;
};
BandFileFields band_file(Band& band, const Material& material, const BandTableFields& table);

Field crystal_axes(std::optional<CrystalAxes>& axes);

/// Where the case gives neither a chemical potential nor a density. Throws InputError if the files do not
/// either.
void take_fermi_energy(Material& material);

/// Refuses what a band from a file cannot do, or resolve. Throws InputError with the dotted key.
void check_band_files(const Case& problem, std::vector<Warning>& warnings);

}  // namespace fermiflux::input

// The files of anisotropic bands. Faults are InputError with an empty key, and the name in the message.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "fermiflux/io/input/table_file.hpp"
#include "fermiflux/physics/surfaces/band_file.hpp"

namespace fermiflux::input {

/// What a case says of a band's file.
struct BandRequest {
  std::string path;
  int dimension = 3;
  std::vector<std::string> units{};
  std::vector<Vector3> lattice{};
  Carrier carrier = Carrier::electron;
};

// Each keeps its last few results, and gives one back while the request and the files are the same.
std::shared_ptr<const BandFile> read_contour(const BandRequest& request);
/// Wannier90's _hr.dat or _tb.dat, with the .win and the _wsvec.dat beside it.
std::shared_ptr<const BandFile> read_hamiltonian(const BandRequest& request);
/// XCrySDen's .bxsf or FermiSurfer's .frmsf.
std::shared_ptr<const BandFile> read_energy_grid(const BandRequest& request);

/// In 1/m, from "1/angstrom", "2pi/bohr" or "2pi/(6.8 bohr)". Throws the cause alone.
double wave_number_unit(const std::string& text);
/// In joules. Throws the cause alone.
double energy_unit(const std::string& text);

}  // namespace fermiflux::input

// Bands from a file: a contour, a Hamiltonian or a grid of energies. SI units, in the crystal's axes.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fermiflux/physics/surfaces/fermi_surface.hpp"

namespace fermiflux {

struct EnergyRange {
  double from = 0, to = 0;
};

/// Where a BandFile came from, and what else it says.
struct BandOrigin {
  std::string path;
  std::vector<std::string> units;  ///< These two as the case gave them, if it did.
  std::vector<Vector3> lattice;
  std::string reading;  ///< What was taken from it, in words.
  std::vector<std::string> doubts;
  std::uint64_t checksum = 0;
  std::optional<double> fermi_energy;
  bool has_spinors = false;
};

/// It keeps the surfaces that it has found, so one serves all points of a sweep.
class BandFile {
 public:
  BandFile() = default;
  virtual ~BandFile() = default;
  BandFile(const BandFile&) = delete;
  BandFile& operator=(const BandFile&) = delete;

  /// It may have no sheets. The surface at `guide` lends it its resolution, so that their errors cancel in
  /// thermoelectric effects.
  [[nodiscard]] virtual SharedSurface surface_at(double energy, double guide) const = 0;

  /// Of each band. The ends that lie near `around` are exact.
  [[nodiscard]] virtual std::vector<EnergyRange> ranges(const EnergyRange& around) const = 0;

  /// Where the density of states of a 2D band jumps or diverges.
  [[nodiscard]] virtual std::vector<double> van_hove_energies(const EnergyRange& /*within*/) const {
    return {};
  }

  /// An estimate of the relative error that interpolation leaves in the velocities there.
  [[nodiscard]] virtual double coarseness(const FermiSurface& /*surface*/) const { return 0; }

  BandOrigin origin;
};

struct ContourPoint {
  Vector3 wave_vector{};
  double speed = 0;
};

/// From points in their order round a closed curve. Throws InputError, with an empty key, if they are not.
std::shared_ptr<BandFile> make_contour(std::vector<ContourPoint> points, Carrier carrier);

}  // namespace fermiflux

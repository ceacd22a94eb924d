// Bands that are known throughout the Brillouin zone. A place q in it counts in reciprocal lattice vectors.
#pragma once

#include <complex>
#include <map>

#include "fermiflux/core/memo.hpp"
#include "fermiflux/physics/surfaces/band_file.hpp"

namespace fermiflux {

using GridIndex = std::array<std::int64_t, 3>;

struct BandSlope {
  double energy = 0;
  Vector3 gradient{};  ///< By q.
};

class LatticeBands : public BandFile {
 public:
  /// In 2D, the third vector of `reciprocal` is the unit vector along z. The search for pockets takes at
  /// least `points` along each, up to a limit.
  LatticeBands(int axes, const Matrix3& reciprocal, int bands, const GridIndex& points = {});

  [[nodiscard]] virtual std::vector<double> energies_at(const Vector3& q) const = 0;
  [[nodiscard]] virtual double energy_at(int band, const Vector3& q) const { return energies_at(q)[band]; }
  [[nodiscard]] virtual BandSlope slope_at(int band, const Vector3& q) const = 0;

  /// Whether those take so long that a surface should have fewer facets.
  [[nodiscard]] virtual bool is_costly() const { return false; }

  [[nodiscard]] Vector3 velocity_of(const BandSlope& slope) const {
    return 1 / si::hbar * (slope.gradient * dual);
  }

  [[nodiscard]] SharedSurface surface_at(double energy, double guide) const final;
  [[nodiscard]] std::vector<EnergyRange> ranges(const EnergyRange& around) const final;
  [[nodiscard]] std::vector<double> van_hove_energies(const EnergyRange& within) const final;

  /// One band on the grid of the search, with the first axis fastest.
  struct Samples {
    GridIndex counts{1, 1, 1};
    std::vector<double> energies;
    EnergyRange range;
    double largest_step = 0;  ///< Between neighbours.

    [[nodiscard]] std::size_t place_of(const GridIndex& index) const;
    [[nodiscard]] double at(const GridIndex& index) const { return energies[place_of(index)]; }
    [[nodiscard]] GridIndex index_of(std::size_t place) const;
    [[nodiscard]] Vector3 q_of(const GridIndex& index) const;
  };
  [[nodiscard]] const Samples& samples(int band) const;

  /// A point of each pocket that lies between the samples.
  [[nodiscard]] std::vector<Vector3> hidden_pockets(int band, double energy) const;

  const int dimension;
  const Matrix3 zone, dual;
  const int band_count;

 private:
  struct Found {
    SharedSurface surface;
    std::multimap<int, std::int64_t> refinements;  ///< Of each band's sheets.
  };
  [[nodiscard]] Found find_surface(double energy, double guide) const;
  [[nodiscard]] double exact_end(int band, double sign) const;
  [[nodiscard]] bool is_reversible() const;

  GridIndex counts_{1, 1, 1};
  mutable std::vector<Samples> samples_;
  mutable std::map<std::pair<int, double>, double> exact_ends_;
  mutable Memo<std::pair<double, double>, Found> surfaces_{64};
  mutable Memo<std::pair<double, double>, std::vector<double>> van_hove_{8};
};

/// H(R) for each R of a lattice, by columns, with H(-R) its adjoint.
using Hoppings = std::map<std::array<int, 3>, std::vector<std::complex<double>>>;

std::shared_ptr<LatticeBands> make_wannier_bands(int dimension, const Matrix3& zone, int orbitals,
                                                 const Hoppings& hoppings);

/// Periodic, with no end points repeated, and the last axis fastest.
struct EnergyGrid {
  GridIndex counts{1, 1, 1};
  Vector3 origin{};  ///< The q of the first point.
  std::vector<std::vector<double>> bands;
};

std::shared_ptr<LatticeBands> make_grid_bands(int dimension, const Matrix3& zone, EnergyGrid grid);

}  // namespace fermiflux

// Fourier's law for the lattice, by finite volumes. Temperatures are departures from the reference.
#pragma once

#include <optional>
#include <vector>

#include "fermiflux/solvers/couplings/cell_system.hpp"
#include "fermiflux/solvers/domain.hpp"

namespace fermiflux {

/// What some cells lose by conduction and to the substrate.
struct Conduction {
  /// Between a contact and the cell at a place in the list.
  struct Link {
    int contact, row;
    double conductance, volume;
  };
  /// A term of the heat that flows out through a contact.
  struct Outflow {
    int contact, cell;
    double weight;
  };

  Conduction(const Case& problem, const Mesh& mesh, const std::vector<int>& cells);

  SparseMatrix losses;  ///< Per volume, by global numbers.
  std::vector<Link> links;
  std::vector<Outflow> outflows;
  std::vector<double> driven;  ///< Per volume: what a uniform temperature gradient piles up at walls.
};

/// The lattice's equation on one rank's cells. Harmonic values are real and imaginary parts in turn. All
/// calls are collective.
class LatticeSystem {
 public:
  LatticeSystem(const Domain& domain, const std::vector<int>& cells);

  /// Each cell also loses this much for each kelvin and volume.
  void factorise(const std::vector<double>& further_losses);
  /// Adds to the gain of each cell what the contacts and the drive would give it at the reference
  /// temperature.
  void add_drives(std::vector<double>& gains, const std::vector<double>& contact_temperatures,
                  double strength) const;
  /// The temperatures at which each cell loses its gain.
  [[nodiscard]] std::vector<double> solve(std::vector<double> gains);
  /// In through each contact, for the last solution.
  [[nodiscard]] std::vector<double> heat_currents(const std::vector<double>& contact_temperatures) const;

 private:
  Communicator world_;
  std::vector<int> cells_;
  Conduction conduction_;
  std::size_t parts_;
  double angular_frequency_;
  double row_scale_;  ///< In harmonic mode, it makes the frequency the shift of every row.
  std::optional<CellSystem> system_;
  std::vector<double> solution_;  ///< In the cells, and then in that of each outflow.
};

}  // namespace fermiflux

#pragma once

#include <utility>
#include <vector>

#include "fermiflux/physics/contact_state.hpp"
#include "fermiflux/physics/wall_moments.hpp"
#include "fermiflux/solvers/domain.hpp"

namespace fermiflux {

/// Turns the moments of f into physical results.
class Observer {
 public:
  /// Moments will come for these cells.
  Observer(const Domain& domain, std::vector<int> cells);

  /// The result is the same on every rank.
  [[nodiscard]] Readings readings(const std::vector<CellMoments>& moments,
                                  const std::vector<ContactState>& contacts, Part part) const;

  /// Likewise.
  [[nodiscard]] std::vector<WallReading> walls(const std::vector<WallSample>& samples, Part part) const;

  /// Of all cells, on rank 0.
  [[nodiscard]] std::vector<LocalState> fields(const std::vector<CellMoments>& moments, Part part) const;

  /// Of any value in the cells: at each probe, and last its mean. The same on every rank.
  [[nodiscard]] std::vector<double> averages(const std::vector<double>& values) const;

  void add_lattice(const LatticeState& lattice, Part part, Readings& readings) const;
  void add_lattice(const LatticeState& lattice, Part part, std::vector<LocalState>& fields) const;

 private:
  /// Sums and interpolations use departures, so that a small signal is not rounded against the reference.
  [[nodiscard]] LocalState departure_in(const CellMoments& moments) const;
  /// Adds the drive's share along periodic axes.
  [[nodiscard]] LocalState with_drive(LocalState state, const Vector3& position, Part part) const;
  /// Adds that, and the reference unless the result is an amplitude.
  [[nodiscard]] LocalState completed(LocalState state, const Vector3& position, Part part) const;

  const Domain& domain_;
  const Case& problem_;
  const EnergyShells& shells_;
  Communicator world_;
  std::vector<int> cells_;
  ReferenceState offset_;  ///< What results are measured from.
  Vector3 centroid_{};     ///< Where the drive's linear profile is zero, so that its mean is.
  /// For each probe, and last for the mean: owned cells and their weights.
  std::vector<std::vector<std::pair<int, double>>> averages_;
};

}  // namespace fermiflux

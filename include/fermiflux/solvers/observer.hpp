#pragma once

#include <utility>
#include <vector>

#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/results.hpp"

namespace fermiflux {

/// Turns the moments of f into physical results.
class Observer {
 public:
  Observer(const Case& problem, const Mesh& mesh, const Dugks& dugks, const Communicator& world);

  /// The result is the same on every rank.
  [[nodiscard]] Readings readings(const std::vector<CellMoments>& moments, const Exchange& exchange,
                                  double time, Part part) const;

  /// Of all cells, on rank 0.
  [[nodiscard]] std::vector<LocalState> fields(const std::vector<CellMoments>& moments, Part part) const;

 private:
  /// Sums and interpolations use departures, so that a small signal is not rounded against the reference.
  [[nodiscard]] LocalState departure_in(const CellMoments& moments) const;
  /// Adds the drive's share along periodic axes, and the reference unless the result is an amplitude.
  [[nodiscard]] LocalState completed(LocalState state, const Vector3& position, Part part) const;
  [[nodiscard]] std::vector<ContactReading> contact_readings(const Exchange& exchange, double time,
                                                             Part part) const;

  const Case& problem_;
  const Mesh& mesh_;
  const Dugks& dugks_;
  const EnergyShells& shells_;
  Communicator world_;
  ReferenceState offset_;  ///< What results are measured from.
  /// For each probe, and last for the mean: owned cells and their weights.
  std::vector<std::vector<std::pair<int, double>>> averages_;
};

}  // namespace fermiflux

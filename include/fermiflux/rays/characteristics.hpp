// The method of characteristics: linear steady and harmonic states from exact orbits. See docs/rays.md.
#pragma once

#include <optional>
#include <vector>

#include "fermiflux/rays/coarse_solve.hpp"
#include "fermiflux/rays/gmres.hpp"
#include "fermiflux/rays/measurement.hpp"
#include "fermiflux/rays/scaling.hpp"
#include "fermiflux/scheme/contacts.hpp"

namespace fermiflux::rays {

/// The real or the imaginary part of a state.
struct Measurement {
  std::vector<CellMoments> cells;  ///< Of the user's mesh.
  std::vector<ContactDrive> contacts;
};

/// Every rank holds all unknowns and a share of the rays. All functions are collective.
class Characteristics {
 public:
  /// Traces the rays.
  Characteristics(const Case& problem, const Resolution& resolution, const EnergyShells& energies,
                  const Communicator& world);

  /// Starts afresh, with the same rays. The case says which of a contact's values are given.
  void drive(const std::vector<ContactDrive>& contacts);

  /// Returns the estimated distance to the solution, relative to its size.
  double iterate();

  /// One for each part.
  [[nodiscard]] std::vector<Measurement> measure() const;

  /// All that a restart needs.
  [[nodiscard]] SiteVector unknowns() const;
  void start_from(SiteVector unknowns);

  [[nodiscard]] const Orbits& orbits() const { return orbits_; }

 private:
  [[nodiscard]] SiteVector driven_amplitudes(const SiteVector& unknowns) const;
  [[nodiscard]] SiteVector gains(const SiteVector& amplitudes, const DriveGradient& drive) const;
  [[nodiscard]] SiteVector correction(const SiteVector& gains) const;
  /// The current and the heat current into the device for a gain of 1 in a contact's terms.
  [[nodiscard]] ContactFlow flow_units() const;
  void keep_totals(Measurement& state) const;

  Case problem_;
  Resolution resolution_;
  EnergyShells energies_;
  DriveGradient gradient_;
  Orbits orbits_;
  Balances balances_;
  Scaling scaling_;
  CoarseSolve coarse_;
  SiteVector given_amplitudes_, given_gains_;
  SiteVector start_;  ///< Of this cycle of GMRES.
  std::optional<Gmres> gmres_;
  double magnification_ = 1;
};

}  // namespace fermiflux::rays

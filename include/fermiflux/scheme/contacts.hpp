#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "fermiflux/physics/contact_state.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/scheme/discretisation.hpp"
#include "fermiflux/scheme/state.hpp"

namespace fermiflux {

/// A voltage or a temperature that follows from a given flow.
struct Floating {
  int contact = 0;
  bool is_temperature = false;

  template <class Emitted>
  [[nodiscard]] auto& in(Emitted& emitted) const {
    return is_temperature ? emitted.temperature_change : emitted.potential;
  }
  [[nodiscard]] double of(const ContactFlow& flow) const {
    return is_temperature ? flow.heat_current : flow.current;
  }
  /// The change of it that shifts f by about kT.
  [[nodiscard]] double unit(const EnergyShells& shells) const {
    return is_temperature ? shells.reference.temperature
                          : shells.reference.energy_unit / si::elementary_charge;
  }
  /// In units. A temperature may at most halve in a step, and so stays positive.
  [[nodiscard]] double largest_fall(const Departure& from, const EnergyShells& shells) const {
    return is_temperature ? (1 + from.temperature_change / unit(shells)) / 2 : infinity;
  }
};

/// What flows into the device through a unit area of a contact at this potential.
ContactFlow inflow_of(const EnergyShells& shells, const BoundaryFlux& flux, double potential);

/// What the contacts emit, and what flows through them. Its const functions are collective.
class Contacts {
 public:
  /// The fluxes through the boundary in the next step, if the contacts were to emit this.
  using Preview = std::function<std::vector<BoundaryFlux>(const std::vector<Departure>&)>;

  Contacts(const Case& problem, const Discretisation& discretisation, const Communicator& world);

  /// Floating values stay as they are.
  void drive(const std::vector<ContactState>& drives);

  [[nodiscard]] const std::vector<Floating>& floating() const { return floating_; }
  /// The faces of the contacts that have a floating value, each as a cell of its own.
  [[nodiscard]] const Array<BoundaryCell>& floating_faces() const { return floating_faces_; }

  /// Newton's method for what the contacts must emit to have their given flows. Nothing if there is none.
  [[nodiscard]] std::optional<std::vector<Departure>> settled(const Preview& preview) const;

  /// From the fluxes of all boundary faces.
  [[nodiscard]] std::vector<ContactFlow> flows(const std::vector<BoundaryFlux>& fluxes,
                                               const std::vector<Departure>& departures) const;

  /// For each floating value, what its flow falls short by. Heat is measured from the reference.
  [[nodiscard]] std::vector<double> shortfalls(const std::vector<BoundaryFlux>& fluxes) const;

  /// During the last step; the first guess for the next.
  std::vector<Departure> emitted;

 private:
  struct ContactFace {
    int place;  ///< Among the boundary faces of this rank.
    int contact;
    double area;
  };
  /// Of a contact's current and heat current, by its voltage and temperature in their units.
  using Jacobian = std::array<ContactFlow, 2>;

  [[nodiscard]] std::vector<Jacobian> differentiate(const Preview& preview, const std::vector<Departure>& at,
                                                    const std::vector<ContactFlow>& found) const;
  [[nodiscard]] ContactFlow lacking_at(int contact, const ContactFlow& found) const;
  /// Returns the size of the largest step, in units.
  double improve(std::vector<Departure>& trial, const std::vector<ContactFlow>& found,
                 const std::vector<Jacobian>& jacobians) const;

  const EnergyShells& shells_;
  Communicator world_;
  std::vector<Floating> floating_;
  std::vector<ContactState> drives_;
  std::vector<ContactFace> faces_;  ///< By global number, so that sums do not depend on the tiles.
  Array<BoundaryCell> floating_faces_;
};

}  // namespace fermiflux

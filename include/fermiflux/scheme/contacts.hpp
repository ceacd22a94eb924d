#pragma once

#include <vector>

#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/scheme/kernels.hpp"

namespace fermiflux {

/// Into the device, in amperes and watts per metre of each axis that the mesh lacks.
struct ContactFlow {
  double current = 0;
  double heat_current = 0;
};

/// What is given for a contact at one time: its voltage or its current, and its temperature or its heat
/// current.
struct ContactDrive {
  Departure emitted;
  ContactFlow flow;
};

inline ContactDrive operator*(double factor, const ContactDrive& drive) {
  return {factor * drive.emitted, {factor * drive.flow.current, factor * drive.flow.heat_current}};
}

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
};

/// What flows into the device through a unit area of a contact at this potential.
ContactFlow inflow_of(const EnergyShells& shells, const BoundaryFlux& flux, double potential);

/// What the contacts emit, and what flows through them.
class Contacts {
 public:
  /// `faces` are the global numbers of the scheme's boundary faces. Refers to all but `problem` and `faces`.
  Contacts(const Case& problem, const Mesh& mesh, const std::vector<int>& faces, const EnergyShells& shells,
           const Discretisation& scheme, const State& state, const Communicator& world);

  void drive(const std::vector<ContactDrive>& drives);

  [[nodiscard]] const std::vector<Floating>& floating() const { return floating_; }

  /// Makes the contacts emit what gives the next step the wanted flows, and returns it. A contact that cannot
  /// is logged as a failure. Needs the ghosts, and the boundary's face rows if there are any. Collective.
  [[nodiscard]] std::vector<Departure> settle() const;

  /// From the fluxes of all boundary faces. Collective.
  [[nodiscard]] std::vector<ContactFlow> flows(const std::vector<BoundaryFlux>& fluxes,
                                               const std::vector<Departure>& departures) const;

  /// For each floating value, what its flow falls short by. Heat is measured from the reference. Collective.
  [[nodiscard]] std::vector<double> shortfalls(const std::vector<BoundaryFlux>& fluxes) const;

  /// While set, floating values stay as they are, whatever flows.
  bool is_held = false;

  /// During the last step; the first guess for the next.
  std::vector<Departure> emitted;

 private:
  struct ContactFace {
    int place;  ///< Among the scheme's boundary faces.
    int contact;
    double area;
  };
  /// Of a contact's current and heat current, by its voltage and temperature in their units.
  using Jacobian = std::array<ContactFlow, 2>;

  void emit(const std::vector<Departure>& departures) const;
  [[nodiscard]] std::vector<ContactFlow> preview(const std::vector<Departure>& trial) const;
  [[nodiscard]] std::vector<Jacobian> differentiate(const std::vector<Departure>& at,
                                                    const std::vector<ContactFlow>& found) const;
  [[nodiscard]] ContactFlow lacking_at(int contact, const ContactFlow& found) const;
  /// Returns the size of the largest step, in units.
  double improve(std::vector<Departure>& trial, const std::vector<ContactFlow>& found,
                 const std::vector<Jacobian>& jacobians) const;

  const EnergyShells& shells_;
  const Discretisation& scheme_;
  const State& state_;
  Communicator world_;
  std::vector<Floating> floating_;
  std::vector<ContactDrive> drives_;
  std::vector<ContactFace> faces_;  ///< By global number, so that sums do not depend on the tiles.
  Array<BoundaryCell> floating_faces_;
  Array<BoundaryFlux> previewed_;
};

}  // namespace fermiflux

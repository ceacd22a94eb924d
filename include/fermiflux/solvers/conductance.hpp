#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "fermiflux/runtime/communicator.hpp"
#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

class Simulation;

/// The linear response of what flows in through contact i to the voltage or temperature of contact j.
struct Conductance {
  /// [i][j]. Only a harmonic case has imaginary parts.
  using Matrix = std::vector<std::vector<std::complex<double>>>;

  std::vector<std::string> contacts;  ///< In a harmonic case, the gates follow them.
  Matrix conductance;                 ///< dI / dV.
  Matrix thermoelectric;              ///< dI / dT. This and the next two are empty at 0 K.
  Matrix peltier;                     ///< dQ / dV.
  Matrix thermal;                     ///< dQ / dT.
  bool converged = true;
  std::int64_t iterations = 0;
  double residual = 0;  ///< The largest of any column.
  /// One for each of the case's resistances, with the contacts wired as the case had them; NaN where no
  /// current flows, which resistance_warnings explains.
  std::vector<std::complex<double>> resistances;

  // Estimated absolute errors: NaN where unknown, and empty if there is no estimate.
  using Errors = std::vector<std::vector<double>>;
  Errors conductance_errors, thermoelectric_errors, peltier_errors, thermal_errors;
  std::vector<double> resistance_errors;
};

/// The same device and magnetic field in linear response, with every contact grounded and no other drive. A
/// harmonic case stays harmonic, and any other becomes steady. It keeps the probes that a resistance names.
Case conductance_case(Case problem);

/// Takes the plan of a conductance_case, and solves for each column with the same preconditioner. Collective.
/// Throws InputError if there is no contact.
Conductance find_conductance(
    const Plan& plan, const Communicator& world,
    const std::function<void(int done, int total, Simulation& solved)>& after_column = {});

}  // namespace fermiflux

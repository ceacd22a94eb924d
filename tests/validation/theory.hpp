// Solutions of the linearised Boltzmann equation that share no code, not even a quadrature, with the solver.
#pragma once

#include <vector>

#include "fermiflux/core/case.hpp"

namespace fermiflux::theory {

/// The carriers of one band at one energy. SI units.
struct Shell {
  double energy;  ///< From the chemical potential, in kT.
  double momentum;
  double speed;
  double weight;  ///< Density of states x (-df / d(energy)) x d(energy).
  double time;    ///< Of MR collisions.
};

/// By the midpoint rule in momentum.
std::vector<Shell> shells_of(const Material& material, int band = 0, int count = 100);

/// The sum over shells of weight x quantity(shell).
template <class Quantity>
double integral(const std::vector<Shell>& shells, const Quantity& quantity) {
  double sum = 0;
  for (const Shell& shell : shells) sum += shell.weight * quantity(shell);
  return sum;
}

struct Fluxes {
  double current = 0;
  double heat = 0;
};

/// Fuchs and Sondheimer's fluxes along a film with 3D momentum, averaged between two distances from a wall.
Fluxes film_fluxes(const Case& film, double from, double to);

/// The amplitude of a grating of gray carriers with 3D momentum, from 1 at the start.
double grating_amplitude(double flight_phase, double collisions);

/// Departures from the reference.
struct LocalShift {
  double temperature = 0;
  double potential = 0;
};

/// The paper's Fredholm equation for a slab with 3D momentum and MR collisions between two contacts. The
/// equilibrium that collisions relax to is linear between nodes, which crowd towards the contacts.
class FredholmSlab {
 public:
  explicit FredholmSlab(const Case& slab, std::size_t count = 101);

  /// The physical values, from the density and the energy.
  [[nodiscard]] LocalShift at(double x) const;
  [[nodiscard]] Fluxes fluxes(double x) const;

 private:
  /// The shift of f / (-df / d(energy)) is chemical + thermal x Shell::energy.
  struct Shift {
    double chemical = 0;
    double thermal = 0;
  };

  /// What the shift of each source adds to the angular mean of f (moment 0), or of cosine x f (moment 1).
  /// The sources are the nodes, and then the two contacts.
  [[nodiscard]] std::vector<double> influences(int moment, double x, const Shell& shell) const;
  [[nodiscard]] double angular_mean(int moment, double x, const Shell& shell) const;

  double kt_;
  std::vector<Shell> shells_;
  std::vector<double> nodes_;
  std::vector<Shift> sources_;
};

}  // namespace fermiflux::theory

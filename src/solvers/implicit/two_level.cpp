#include "fermiflux/solvers/implicit/two_level.hpp"

#include <algorithm>
#include <cmath>

namespace fermiflux {

TwoLevelPreconditioner::TwoLevelPreconditioner(const Domain& domain, const Discretisation& discretisation,
                                               DugksResidual& equation, Dugks& dugks,
                                               LineAverage& line_average)
    : domain_(domain),
      equation_(equation),
      dugks_(dugks),
      line_average_(line_average),
      coarse_(domain, discretisation, dugks.contacts.floating(), std::polar(1.0, equation.phase())),
      sweep_(domain, discretisation, equation.space(), std::sin(equation.phase())) {}

Preconditioner::Image TwoLevelPreconditioner::apply(const Amplitude& x, double strength,
                                                    Amplitude& residual) {
  coarse_.note_totals(x);
  Amplitude& improved = sweep_.solve(residual);
  equation_.space().add(improved, x);
  Image image{&improved, equation_.evaluate(improved, strength, residual)};
  if (image.failure) return image;
  if (!domain_.shells.linear && loses_heat(domain_.problem.material))
    image.has_jumped = coarse_.follow_cooling(equation_.couplings()->heat());

  // The energy that a contact emits is quadratic in its voltage. A linear correction that moves it by several
  // kT would leave f with less energy than it can have, so the contacts move first, and the true step is
  // asked again.
  constexpr int most_moves = 12;
  std::vector<Complex> changes = coarse_.solve(residual);
  for (int move = 0; move < most_moves && move_floating_values(changes); ++move) {
    image.has_jumped = true;
    image.failure = equation_.evaluate_held(improved, strength, residual);
    if (image.failure) return image;
    changes = coarse_.solve(residual, dugks_.contacts.shortfalls(dugks_.last_exchange().fluxes));
  }
  coarse_.add_to(improved);
  line_average_.apply(improved);
  return image;
}

bool TwoLevelPreconditioner::move_floating_values(const std::vector<Complex>& changes) {
  const EnergyShells& shells = domain_.shells;
  std::vector<Departure> moved = dugks_.contacts.emitted;
  double missed_energy = 0;
  for (std::size_t k = 0; k < changes.size(); ++k) {
    const Floating& value = dugks_.contacts.floating()[k];
    Departure& emitted = moved[value.contact];
    const double change = changes[k].real();
    missed_energy =
        std::max(missed_energy, std::abs(change * (value.in(emitted) / value.unit(shells) + change / 2)));
    value.in(emitted) += value.unit(shells) * std::max(change, -value.largest_fall(emitted, shells));
  }
  constexpr double harmless = 0.1;  // In (kT)^2, of which a cold contact's electrons have pi^2 / 6.
  if (shells.linear || missed_energy < harmless) return false;
  dugks_.contacts.emitted = moved;
  return true;
}

}  // namespace fermiflux

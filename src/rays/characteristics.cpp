#include "fermiflux/rays/characteristics.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace fermiflux::rays {
namespace {

SiteVector sum_of(SiteVector a, const SiteVector& b) {
  std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::plus<>());
  return a;
}

}  // namespace

Characteristics::Characteristics(const Case& problem, const Resolution& resolution,
                                 const EnergyShells& energies, const Communicator& world)
    : problem_(problem),
      resolution_(resolution),
      energies_(energies),
      gradient_(to_gradient(energies, problem.drive)),
      orbits_(problem, resolution, energies, world),
      balances_(problem, energies, orbits_),
      scaling_(orbits_, balances_),
      coarse_(orbits_, balances_, energies) {}

ContactFlow Characteristics::flow_units() const {
  const Billiard& billiard = orbits_.billiard;
  const double particles = std::pow(billiard.unit, billiard.mesh.dimension - 1) *
                           energies_.thermal_sum([](const EnergyNode<double>& node) { return node.speed; });
  return {si::elementary_charge * particles, -energies_.reference.energy_unit * particles};
}

void Characteristics::drive(const std::vector<ContactDrive>& contacts) {
  given_amplitudes_ = given_gains_ = SiteVector(balances_.size());
  const ContactFlow units = flow_units();
  for (int c = 0; c < static_cast<int>(contacts.size()); ++c) {
    const Equilibrium emitted = to_equilibrium(energies_, contacts[c].emitted);
    given_amplitudes_[balances_.place_of(c, voltage_term)] =
        emitted.chemical - emitted.thermal * energies_.mean_energy;
    given_amplitudes_[balances_.place_of(c, temperature_term)] = emitted.thermal;
    for (int axis = 0; axis < orbits_.basis.directions; ++axis)
      given_amplitudes_[balances_.place_of(c, first_drift_term + axis)] = emitted.drift[axis];
    given_gains_[balances_.place_of(c, voltage_term)] = -contacts[c].flow.current / units.current;
    given_gains_[balances_.place_of(c, temperature_term)] =
        -contacts[c].flow.heat_current / units.heat_current;
  }
  start_from(SiteVector(balances_.size()));
}

void Characteristics::start_from(SiteVector unknowns) {
  start_ = std::move(unknowns);
  gmres_.reset();
}

SiteVector Characteristics::unknowns() const {
  return gmres_ ? sum_of(start_, gmres_->correction()) : start_;
}

SiteVector Characteristics::driven_amplitudes(const SiteVector& unknowns) const {
  return sum_of(scaling_.amplitudes_of(unknowns), given_amplitudes_);
}

SiteVector Characteristics::gains(const SiteVector& amplitudes, const DriveGradient& drive) const {
  return balances_.gains(amplitudes, orbits_.sweep(balances_.sources(amplitudes), drive, orbits_.basis));
}

SiteVector Characteristics::correction(const SiteVector& gains) const {
  return scaling_.correction(gains, coarse_.correction(gains));
}

double Characteristics::iterate() {
  if (gmres_ && gmres_->iterations() == resolution_.history) start_from(unknowns());
  if (!gmres_) gmres_.emplace(correction(sum_of(gains(driven_amplitudes(start_), gradient_), given_gains_)));
  if (gmres_->residual() == 0) return 0;
  SiteVector losses = correction(gains(scaling_.amplitudes_of(gmres_->direction()), {}));
  for (double& value : losses) value = -value;
  gmres_->advance(std::move(losses));
  magnification_ = std::max(magnification_, gmres_->magnification());
  const double size = std::max(std::sqrt(inner_product(start_, start_)), gmres_->correction_size());
  return magnification_ * gmres_->residual() / size;
}

std::vector<Measurement> Characteristics::measure() const {
  const SiteVector amplitudes = driven_amplitudes(unknowns());
  const ShellValues integrals = orbits_.sweep(balances_.sources(amplitudes), gradient_, orbits_.fluxes);
  const SiteVector gained = gains(amplitudes, gradient_);
  const ContactFlow units = flow_units();
  std::vector<Measurement> parts;
  for (int part = 0; part < orbits_.parts; ++part) {
    Measurement& state = parts.emplace_back();
    state.cells = cell_moments(problem_, resolution_, energies_, orbits_, integrals, part);
    for (int c = 0; c < orbits_.billiard.sites.first_wall; ++c) {
      const std::size_t voltage = part * balances_.part_size() + balances_.place_of(c, voltage_term);
      const std::size_t temperature = part * balances_.part_size() + balances_.place_of(c, temperature_term);
      const Equilibrium emitted{
          amplitudes[voltage] + amplitudes[temperature] * energies_.mean_energy, amplitudes[temperature], {}};
      state.contacts.push_back({to_departure(energies_, emitted),
                                {units.current * gained[voltage], units.heat_current * gained[temperature]}});
    }
  }
  if (orbits_.parts == 1) keep_totals(parts[0]);
  return parts;
}

/// Where no contact gives the voltage, or the temperature, a uniform change of it is a solution too.
void Characteristics::keep_totals(Measurement& state) const {
  const auto all_have = [&](const std::optional<double> Contact::*flow) {
    return std::all_of(problem_.contacts.begin(), problem_.contacts.end(),
                       [flow](const Contact& contact) { return (contact.*flow).has_value(); });
  };
  if (!all_have(&Contact::current)) return;
  const Mesh& mesh = orbits_.billiard.mesh;
  Equilibrium change;
  double volume = 0;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const Equilibrium& local = state.cells[parent_cell(problem_, resolution_, cell)].local;
    change.chemical -= mesh.volumes[cell] * local.chemical;
    change.thermal -= mesh.volumes[cell] * local.thermal;
    volume += mesh.volumes[cell];
  }
  change = {change.chemical / volume, all_have(&Contact::heat_current) ? change.thermal / volume : 0, {}};
  for (CellMoments& moments : state.cells)
    add_equilibrium(moments, energies_, change.chemical, change.thermal);
  const Departure departure = to_departure(energies_, change);
  for (ContactDrive& contact : state.contacts) {
    contact.emitted.potential += departure.potential;
    contact.emitted.temperature_change += departure.temperature_change;
  }
}

}  // namespace fermiflux::rays

#include "fermiflux/solvers/couplings/heat_exchange.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/lattice_coupling.hpp"
#include "fermiflux/solvers/excitation.hpp"
#include "fermiflux/solvers/heat_sources.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"

namespace fermiflux {
namespace {

std::vector<double> contact_temperatures(const std::vector<ContactState>& drives, double strength) {
  std::vector<double> temperatures;
  for (const ContactState& drive : drives)
    temperatures.push_back(strength * drive.emitted.temperature_change);
  return temperatures;
}

double mean_between(const Waveform& waveform, double from, double to) {
  if (waveform.shape == WaveShape::constant) return 1;
  return (waveform_integral(waveform, to) - waveform_integral(waveform, from)) / (to - from);
}

}  // namespace

double implicit_share(const Domain& domain, double time_step) {
  const Case& problem = domain.problem;
  if (problem.solver.mode == Mode::harmonic) return 0.5;
  auto [capacity, conductance] = lattice_coupling(problem.material, domain.shells);
  double exponent = 2;  // The heat capacity is linear in the temperature.
  for (const Band& band : problem.material.bands) exponent = std::max(exponent, band.cooling.exponent);
  conductance *=
      std::pow(std::max(1.0, domain.plan.range.hottest / domain.shells.reference.energy_unit), exponent - 2);
  double rate = conductance / capacity;
  if (const std::optional<Lattice>& lattice = problem.lattice;
      lattice && problem.solver.mode == Mode::transient) {
    const double conducted = 4 * lattice->conductivity * std::pow(domain.plan.extent.crossing, 2);
    rate += (conductance + conducted + lattice->substrate) / lattice->heat_capacity.value();
  }
  const double z = rate * time_step;
  return z < 1e-2 ? 0.5 + z / 12 : -1 / std::expm1(-z) - 1 / z;
}

HeatExchange::HeatExchange(const Domain& domain, const Discretisation& discretisation, Dugks& dugks)
    : domain_(domain), dugks_(dugks), cells_(discretisation.part.owned), warming_(cells_) {
  const Case& problem = domain.problem;
  const std::vector<int> cells(discretisation.part.cells.begin(), discretisation.part.cells.begin() + cells_);
  for (std::size_t part = 0; part < parts_of(problem).size(); ++part) {
    electrons_.emplace_back(problem.material, discretisation);
    heat_.emplace_back(cells_);
  }
  for (const HeatSource& source : problem.sources)
    power_densities_.push_back(power_densities(source, problem, *domain.mesh, cells));
  if (problem.lattice) {
    lattice_.emplace(domain, cells);
    heat_currents_.resize(problem.contacts.size() * heat_.size());
    if (problem.solver.mode == Mode::transient) heat_capacity_ = problem.lattice->heat_capacity.value();
  }
  if (!is_implicit(problem.solver)) start();
}

double HeatExchange::implicit_time() {
  if (time_step_ != dugks_.time_step()) {
    time_step_ = dugks_.time_step();
    implicit_time_ = implicit_share(domain_, time_step_) * time_step_;
    factorised_conductances_.clear();
  }
  return implicit_time_;
}

void HeatExchange::start() {
  const double explicit_time = dugks_.time_step() - implicit_time();
  set_powers([&](const HeatSource& source) { return mean_between(source.waveform, 0, explicit_time); });
  electrons_[0].read(dugks_.state.tilde);
  balance_electrons(implicit_time_);  // Stiff cooling of the start itself would swamp the faces.
  if (!lattice_) return;
  const std::vector<double> temperatures = contact_temperatures(contact_drives(domain_.problem, 0), 1);
  for (int cell = 0; cell < cells_; ++cell) warming_[cell] = heat_[0][cell].loss;
  lattice_->add_drives(warming_, temperatures, 1);
  heat_currents_ = lattice_->heat_currents(temperatures);
}

void HeatExchange::set_powers(const std::function<double(const HeatSource&)>& factor_of) {
  for (CellHeat& cell : heat_[0]) cell.power = 0;
  for (std::size_t k = 0; k < power_densities_.size(); ++k) {
    const double factor = factor_of(domain_.problem.sources[k]);
    for (int cell = 0; cell < cells_; ++cell) heat_[0][cell].power += factor * power_densities_[k][cell];
  }
}

void HeatExchange::balance_electrons(double duration) {
  for (std::size_t p = 0; p < heat_.size(); ++p)
    electrons_[p].balance(heat_[p], duration, time_step_, dugks_.state);
}

void HeatExchange::find_sources(const Amplitude& x, const std::vector<ContactState>& drives,
                                double strength) {
  set_powers([&](const HeatSource&) { return strength; });
  for (int p = 0; p < x.parts; ++p) electrons_[p].read(x.part[p]);
  if (!lattice_) return balance_electrons(implicit_time());
  const std::vector<double> temperatures = contact_temperatures(drives, strength);
  std::vector<double> gains(heat_.size() * cells_);
  lattice_->add_drives(gains, temperatures, strength);
  settle(gains, 0);
  heat_currents_ = lattice_->heat_currents(temperatures);
}

void HeatExchange::advance_to(double time) {
  const double implicit = implicit_time(), explicit_time = time_step_ - implicit;
  // The mean over the times that this S stands for gives even a pulse shorter than a step its energy.
  set_powers([&](const HeatSource& source) {
    return mean_between(source.waveform, time - implicit, time + explicit_time);
  });
  electrons_[0].read(dugks_.state.tilde);
  if (!lattice_) return balance_electrons(implicit);

  std::vector<CellHeat>& heat = heat_[0];
  const double storage = heat_capacity_ / implicit;
  std::vector<double> stored(cells_);
  for (int cell = 0; storage > 0 && cell < cells_; ++cell)
    stored[cell] = storage * heat[cell].lattice + explicit_time / implicit * warming_[cell];
  const std::vector<double> temperatures = contact_temperatures(contact_drives(domain_.problem, time), 1);
  std::vector<double> gains = stored;
  lattice_->add_drives(gains, temperatures, 1);
  settle(gains, storage);
  heat_currents_ = lattice_->heat_currents(temperatures);
  for (int cell = 0; storage > 0 && cell < cells_; ++cell) {
    // What the iteration has left over goes to the lattice, which so gains exactly what the electrons lose.
    heat[cell].lattice += (heat[cell].loss - assumed_losses_[cell]) / storage;
    warming_[cell] = storage * heat[cell].lattice - stored[cell];
  }
}

void HeatExchange::settle(const std::vector<double>& gains, double storage) {
  constexpr int most_iterations = 200;
  constexpr double tolerance = 1e-12, noise = 1e-8;
  const double least = 1e-15 * domain_.shells.reference.temperature;
  balance_electrons(implicit_time());
  double last_change = infinity;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    if (factorised_conductances_.empty()) {
      for (const CellHeat& cell : heat_[0]) factorised_conductances_.push_back(cell.conductance);
      std::vector<double> losses = factorised_conductances_;
      for (double& loss : losses) loss += storage;
      lattice_.value().factorise(losses);
    }
    const std::vector<double> largest = improve_lattice(gains);
    const double change = largest[0], size = largest[1];
    if (std::isinf(change)) break;
    balance_electrons(implicit_time_);
    const bool is_slow = change > 0.1 * last_change;
    if (domain_.shells.linear || change <= tolerance * size + least || (is_slow && change <= noise * size))
      return;
    // A step in time hands on what is left over, which leaves only the square of that as an error.
    if (storage > 0 && change < 0.1 * domain_.shells.reference.temperature &&
        largest_leftover() <= noise * size * storage)
      return;
    if (is_slow) factorised_conductances_.clear();
    last_change = change;
  }
  dugks_.state.failures.record_from_host(0);
  factorised_conductances_.clear();
  for (CellHeat& cell : heat_[0]) cell.lattice = 0;
}

std::vector<double> HeatExchange::improve_lattice(std::vector<double> gains) {
  const std::size_t parts = heat_.size();
  const auto heat_at = [&](std::size_t k) -> CellHeat& { return heat_[k % parts][k / parts]; };
  for (std::size_t k = 0; k < gains.size(); ++k)
    gains[k] += heat_at(k).loss + factorised_conductances_[k / parts] * heat_at(k).lattice;
  const std::vector<double> temperatures = lattice_.value().solve(std::move(gains));
  assumed_losses_.resize(temperatures.size());
  std::vector<double> largest(2);
  for (std::size_t k = 0; k < temperatures.size(); ++k) {
    CellHeat& cell = heat_at(k);
    double change = temperatures[k] - cell.lattice;
    largest[0] = std::isfinite(change) ? std::max(largest[0], std::abs(change)) : infinity;
    largest[1] = std::max(largest[1], std::abs(temperatures[k]));
    assumed_losses_[k] = cell.loss - factorised_conductances_[k / parts] * change;
    const double absolute = domain_.shells.reference.temperature + cell.lattice;
    if (!domain_.shells.linear) change = std::clamp(change, -absolute / 2, absolute);
    cell.lattice += change;
  }
  domain_.world.max(largest);
  return largest;
}

double HeatExchange::largest_leftover() const {
  std::vector<double> largest{0};
  for (int cell = 0; cell < cells_; ++cell)
    largest[0] = std::max(largest[0], std::abs(heat_[0][cell].loss - assumed_losses_[cell]));
  domain_.world.max(largest);
  return largest[0];
}

LatticeState HeatExchange::lattice(int part) const {
  LatticeState state;
  if (!lattice_) return state;
  for (const CellHeat& cell : heat_[part]) state.temperatures.push_back(cell.lattice);
  for (std::size_t k = part; k < heat_currents_.size(); k += heat_.size())
    state.heat_currents.push_back(heat_currents_[k]);
  return state;
}

void HeatExchange::archive(Archive& numbers) {
  for (double& current : heat_currents_) numbers(current);
  electrons_[0].download();
}

void HeatExchange::archive_cell(Archive& numbers, int local_cell) {
  electrons_[0].archive(numbers, local_cell);
  numbers(heat_[0][local_cell].lattice, warming_[local_cell]);
}

}  // namespace fermiflux

// Numbers in brackets are equations of docs/couplings.md.
#include "fermiflux/solvers/couplings/coupled_results.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/physics/gating.hpp"
#include "fermiflux/solvers/excitation.hpp"

namespace fermiflux {
namespace {

class GateReader {
 public:
  GateReader(const CoupledResults& results, Part part)
      : results_(results), part_(part), time_(results.solver.progress.time) {}

  /// (1): f is measured from the electrochemical potential, of which only a part moves the density.
  void correct_density(LocalState& state) const {
    const ReferenceState& reference = shells_.reference;
    const double resting = problem_.solver.mode == Mode::harmonic ? 0 : reference.density;
    const double particles = reference.carrier_sign * (state.density - resting);
    state.density = resting + reference.carrier_sign * electrons_for(particles);
  }

  /// (5).
  [[nodiscard]] std::vector<GateReading> gates(const std::vector<ContactReading>& contacts) const {
    const auto slew = [this](const Gate& gate) { return slew_of(gate); };
    const double mean_slew = gating_.shift(slew) / gating_.shift_per_volt;
    const double total = total_current(contacts);
    std::vector<GateReading> readings;
    for (const Gate& gate : problem_.gates) {
      const double between_gates = plan_.extent.volume * gating_.capacitance * (slew(gate) - mean_slew);
      readings.push_back(
          {voltage_of(gate), capacitance_of(gate) / gating_.capacitance * (total + between_gates)});
    }
    return readings;
  }

 private:
  [[nodiscard]] double voltage_of(const Gate& gate) const {
    return part_ == Part::real ? voltage_at(gate, time_) : 0;
  }

  [[nodiscard]] double electrons_for(double particles) const {
    const double shift = gating_.shift([this](const Gate& gate) { return voltage_of(gate); });
    return (particles - shells_.thermal_states() * shift) / (1 + gating_.stiffening);
  }

  /// As the method takes the derivative, so that all currents sum to zero.
  [[nodiscard]] double angular_frequency() const {
    const double omega = 2 * pi * problem_.solver.frequency;
    if (problem_.solver.method == Method::rays) return omega;
    return 2 * std::sin(omega * plan_.time_step / 2) / plan_.time_step;
  }

  /// dV / dt.
  [[nodiscard]] double slew_of(const Gate& gate) const {
    if (problem_.solver.mode == Mode::harmonic)
      return part_ == Part::real ? 0 : angular_frequency() * gate.voltage;
    const double step = plan_.time_step;
    return (voltage_at(gate, time_ + step) - voltage_at(gate, time_ - step)) / (2 * step);
  }

  [[nodiscard]] double total_current(const std::vector<ContactReading>& contacts) const {
    double sum = 0;
    if (problem_.solver.mode == Mode::transient) {
      for (const ContactReading& contact : contacts) sum -= contact.current;
    } else if (problem_.solver.mode == Mode::harmonic) {
      // At a low frequency the sum over the contacts would be lost in their error, but the charge is not.
      const Part other = part_ == Part::real ? Part::imaginary : Part::real;
      std::vector<double> particles;
      for (const CellMoments& cell : results_.solver.moments(other)) particles.push_back(cell.particles);
      const double electrons =
          GateReader(results_, other).electrons_for(results_.observer.averages(particles).back());
      const double current = angular_frequency() * si::elementary_charge * electrons * plan_.extent.volume;
      sum += part_ == Part::real ? -current : current;
    }
    return sum;
  }

  const CoupledResults& results_;
  const Plan& plan_ = results_.domain.plan;
  const Case& problem_ = plan_.problem;
  const EnergyShells& shells_ = results_.domain.shells;
  Gating gating_{problem_, shells_};
  Part part_;
  double time_;
};

bool drives_current(const Case& problem) {
  const Contact& first = problem.contacts.front();
  return problem.drive.electric_field != Vector3{} ||
         std::any_of(problem.contacts.begin(), problem.contacts.end(), [&](const Contact& contact) {
           return contact.voltage != first.voltage || contact.current.value_or(0) != 0 ||
                  contact.drift_velocity != Vector3{} ||
                  (contact.voltage != 0 && contact.waveform.shape != WaveShape::constant);
         });
}

/// The weights of (13).
std::vector<double> dissipation_in(const CoupledResults& results, const std::vector<CellMoments>& cells) {
  const Domain& domain = results.domain;
  const EnergyShells& shells = domain.shells;
  const double squared_speed = shells.thermal_mean([](const auto& node) { return node.speed * node.speed; });
  // A device without any collisions is taken as the limit of a very clean one.
  const double rate = shells.mean_mr_rate() + 1e-6 * std::sqrt(squared_speed) / domain.plan.extent.length;
  const double per_squared_flux =
      rate * domain.problem.material.dimension / (squared_speed * std::pow(shells.thermal_states(), 2));
  const double stress_rate = shells.thermal_mean(total_rate);
  std::vector<double> weights = results.solver.squared_stresses();
  weights.resize(cells.size());
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    weights[cell] *= stress_rate;
    for (const double flux : cells[cell].particle_flux) weights[cell] += per_squared_flux * flux * flux;
  }
  return weights;
}

double noise_temperature(const CoupledResults& results, double mean_temperature) {
  if (!drives_current(results.domain.problem)) return mean_temperature;
  const EnergyShells& shells = results.domain.shells;
  const std::vector<CellMoments> cells = results.solver.moments(Part::real);
  std::vector<double> weights = dissipation_in(results, cells);
  const double dissipation = results.observer.averages(weights).back();
  if (!(dissipation > 0)) return mean_temperature;
  for (std::size_t cell = 0; cell < cells.size(); ++cell)
    weights[cell] *= to_departure(shells, cells[cell].local).temperature_change;
  return shells.reference.temperature + results.observer.averages(weights).back() / dissipation;
}

}  // namespace

void CoupledResults::complete(Readings& readings) const {
  if (!domain.problem.gates.empty()) {
    const GateReader reader(*this, part);
    for (ProbeReading& probe : readings.probes) reader.correct_density(probe.state);
    reader.correct_density(readings.mean);
    readings.gates = reader.gates(readings.contacts);
  }
  if (domain.problem.lattice) observer.add_lattice(solver.lattice(part), part, readings);
  if (has_noise_temperature(domain.problem))
    readings.noise_temperature = noise_temperature(*this, readings.mean.temperature);
}

void CoupledResults::complete(std::vector<LocalState>& fields) const {
  if (!domain.problem.gates.empty()) {
    const GateReader reader(*this, part);
    for (LocalState& cell : fields) reader.correct_density(cell);
  }
  if (domain.problem.lattice) observer.add_lattice(solver.lattice(part), part, fields);
}

}  // namespace fermiflux

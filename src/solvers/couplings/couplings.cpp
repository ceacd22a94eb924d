#include "fermiflux/solvers/couplings/couplings.hpp"

#include "fermiflux/scheme/row_algebra.hpp"
#include "fermiflux/solvers/couplings/gate_terms.hpp"
#include "fermiflux/solvers/couplings/heat_exchange.hpp"
#include "fermiflux/solvers/implicit_plan.hpp"

namespace fermiflux {

Couplings::Couplings(const Domain& domain, const Discretisation& discretisation, Dugks& dugks)
    : discretisation_(discretisation), dugks_(dugks) {
  const Case& problem = domain.problem;
  if (exchanges_heat(problem)) heat_ = std::make_unique<HeatExchange>(domain, discretisation, dugks);
  saves_heat_ = heat_ && !is_implicit(problem.solver);
  if (!charges_gates(problem)) return;
  if (problem.solver.mode == Mode::harmonic) {
    const double phase = 2 * pi * problem.solver.frequency * dugks.time_step();
    harmonic_gate_ = std::make_unique<HarmonicGate>(domain, discretisation, phase);
  } else {
    transient_gate_ = std::make_unique<TransientGate>(domain, discretisation, dugks);
  }
}

Couplings::~Couplings() = default;

void Couplings::find_sources(const Amplitude& x, const std::vector<ContactState>& drives, double strength) {
  if (heat_) heat_->find_sources(x, drives, strength);
  if (harmonic_gate_) harmonic_gate_->find_potential(x, strength);
}

void Couplings::collide(int part, const PackRows& x) {
  if (!heat_) return dugks_.collide(x);
  PackRows& tilde = dugks_.state.tilde;
  copy_rows(tilde, x, discretisation_.part.owned);
  heat_->add_source(part, tilde, heat_->implicit_time());
  dugks_.collide(tilde);
}

void Couplings::add_sources(int part) {
  if (harmonic_gate_) harmonic_gate_->add_change(part, dugks_.state);
  if (!heat_) return;
  // The collisions have passed on the share State::kept of what was added before them.
  State& state = dugks_.state;
  heat_->add_source(part, state.bar_plus, dugks_.time_step() / 2);
  heat_->add_source(part, state.tilde, dugks_.time_step() - state.kept * heat_->implicit_time());
}

void Couplings::anticipate(double time) {
  if (heat_) heat_->add_source(0, dugks_.state.bar_plus, dugks_.time_step() / 2);
  if (transient_gate_) transient_gate_->anticipate(time);
}

void Couplings::step(double time) {
  anticipate(time);
  PackRows& tilde = dugks_.state.tilde;
  if (heat_) heat_->add_source(0, tilde, dugks_.time_step() - heat_->implicit_time());
  if (transient_gate_) {
    transient_gate_->stream(time);
  } else {
    dugks_.stream();
  }
  if (heat_) {
    heat_->advance_to(time + dugks_.time_step());
    heat_->add_source(0, tilde, heat_->implicit_time());
  }
  dugks_.collide(tilde);
}

Exchange Couplings::next_exchange(double time) {
  const int cells = discretisation_.part.owned;
  PackRows bar_plus = discretisation_.allocate("held f-bar-plus", cells);
  copy_rows(bar_plus, dugks_.state.bar_plus, cells);
  anticipate(time);
  Exchange next = dugks_.next_exchange();
  copy_rows(dugks_.state.bar_plus, bar_plus, cells);
  return next;
}

LatticeState Couplings::lattice(int part) const { return heat_ ? heat_->lattice(part) : LatticeState{}; }

const std::vector<CellHeat>& Couplings::heat() const { return heat_->cells(); }

void Couplings::archive(Archive& numbers) {
  if (saves_heat_) heat_->archive(numbers);
}

std::size_t Couplings::record_length() const { return saves_heat_ ? heat_->record_length() : 0; }

void Couplings::archive_cell(Archive& numbers, int local_cell) {
  if (saves_heat_) heat_->archive_cell(numbers, local_cell);
}

void Couplings::finish_restoring() {
  if (saves_heat_) heat_->finish_restoring();
}

}  // namespace fermiflux

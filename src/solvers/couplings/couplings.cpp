#include "fermiflux/solvers/couplings/couplings.hpp"

#include "fermiflux/scheme/row_algebra.hpp"
#include "fermiflux/solvers/couplings/gate_terms.hpp"

namespace fermiflux {

Couplings::Couplings(const Domain& domain, const Discretisation& discretisation, Dugks& dugks)
    : discretisation_(discretisation), dugks_(dugks) {
  const Case& problem = domain.problem;
  if (!charges_gates(problem)) return;
  if (problem.solver.mode == Mode::harmonic) {
    const double phase = 2 * pi * problem.solver.frequency * dugks.time_step();
    harmonic_gate_ = std::make_unique<HarmonicGate>(domain, discretisation, phase);
  } else {
    transient_gate_ = std::make_unique<TransientGate>(domain, discretisation, dugks);
  }
}

Couplings::~Couplings() = default;

void Couplings::find_sources(const Amplitude& x, double strength) {
  if (harmonic_gate_) harmonic_gate_->find_potential(x, strength);
}

void Couplings::collide(int /*part*/, const PackRows& x) { dugks_.collide(x); }

void Couplings::add_sources(int part) {
  if (harmonic_gate_) harmonic_gate_->add_change(part, dugks_.state);
}

void Couplings::anticipate(double time) {
  if (transient_gate_) transient_gate_->anticipate(time);
}

void Couplings::step(double time) {
  anticipate(time);
  if (transient_gate_) {
    transient_gate_->stream(time);
  } else {
    dugks_.stream();
  }
  dugks_.collide(dugks_.state.tilde);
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

}  // namespace fermiflux

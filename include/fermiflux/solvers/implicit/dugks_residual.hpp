#pragma once

#include <array>

#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/couplings/couplings.hpp"
#include "fermiflux/solvers/domain.hpp"
#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

/// Eq. (21): what a step makes of an f-tilde, less that f-tilde turned by the phase omega dt.
class DugksResidual final : public Residual {
 public:
  /// Refers to all of them.
  DugksResidual(const Domain& domain, const Discretisation& discretisation, Dugks& dugks,
                const std::vector<ContactState>& drives, Couplings* couplings = nullptr);

  [[nodiscard]] const VectorSpace& space() const override { return space_; }
  std::optional<Failure> evaluate(const Amplitude& x, double strength, Amplitude& r) override {
    return step(x, strength, r, FloatingContacts::settled, nullptr);
  }
  std::optional<Failure> observe(const Amplitude& x, double strength, Amplitude& r) override {
    return step(x, strength, r, FloatingContacts::settled, &observed_);
  }
  /// With the floating values as they are.
  std::optional<Failure> evaluate_held(const Amplitude& x, double strength, Amplitude& r) {
    return step(x, strength, r, FloatingContacts::held, nullptr);
  }

  [[nodiscard]] double phase() const { return phase_; }
  [[nodiscard]] const Couplings* couplings() const { return couplings_; }

  // Of the x that was last observed.
  [[nodiscard]] bool has_observed() const { return !observed_.moments[0].empty(); }
  [[nodiscard]] const std::vector<CellMoments>& moments(Part part) const {
    return observed_.moments[static_cast<int>(part)];
  }
  [[nodiscard]] Exchange exchange(Part part) const;
  [[nodiscard]] const LatticeState& lattice(Part part) const {
    return observed_.lattices[static_cast<int>(part)];
  }

 private:
  struct Observation {
    std::array<std::vector<CellMoments>, 2> moments;
    std::array<Exchange, 2> exchanges;
    std::array<LatticeState, 2> lattices;
  };

  std::optional<Failure> step(const Amplitude& x, double strength, Amplitude& r, FloatingContacts floating,
                              Observation* observation);

  const Domain& domain_;
  Dugks& dugks_;
  const std::vector<ContactState>& drives_;
  Couplings* couplings_;
  VectorSpace space_;
  double phase_;
  Observation observed_;
};

}  // namespace fermiflux

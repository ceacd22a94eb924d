// The terms that tie the electrons to a field of their own, and the order in which they join a step.
#pragma once

#include <memory>

#include "fermiflux/core/archive.hpp"
#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/couplings/cell_heat.hpp"
#include "fermiflux/solvers/domain.hpp"
#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

class HarmonicGate;
class HeatExchange;
class TransientGate;

/// Each term is an isotropic source in the cells. A case without any has no Couplings, and takes plain steps.
/// All calls are collective.
class Couplings {
 public:
  static bool are_in(const Case& problem) { return charges_gates(problem) || exchanges_heat(problem); }

  /// Refers to all of them. The state must be at its start.
  Couplings(const Domain& domain, const Discretisation& discretisation, Dugks& dugks);
  ~Couplings();
  Couplings(const Couplings&) = delete;
  Couplings& operator=(const Couplings&) = delete;

  // A steady or harmonic residual calls the first once, and the others for each part before it streams.
  void find_sources(const Amplitude& x, const std::vector<ContactState>& drives, double strength);
  void collide(int part, const PackRows& x);
  void add_sources(int part);

  /// A step in time, from `time` on.
  void step(double time);
  /// As in Dugks.
  Exchange next_exchange(double time);

  /// That of the last sources that were found.
  [[nodiscard]] LatticeState lattice(int part) const;
  /// Likewise, in a case that exchanges heat.
  [[nodiscard]] const std::vector<CellHeat>& heat() const;

  // As in Solver. A steady or harmonic state has nothing to save, as its lattice follows from f.
  void archive(Archive& numbers);
  [[nodiscard]] std::size_t record_length() const;
  void archive_cell(Archive& numbers, int local_cell);
  void finish_restoring();

 private:
  void anticipate(double time);

  const Discretisation& discretisation_;
  Dugks& dugks_;
  std::unique_ptr<HarmonicGate> harmonic_gate_;
  std::unique_ptr<TransientGate> transient_gate_;
  std::unique_ptr<HeatExchange> heat_;
  bool saves_heat_ = false;
};

}  // namespace fermiflux

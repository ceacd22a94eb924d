// Heat from sources, and to the lattice. Numbers in brackets are equations of docs/couplings.md.
#pragma once

#include <optional>
#include <vector>

#include "fermiflux/scheme/dugks.hpp"
#include "fermiflux/solvers/couplings/isotropic_heat.hpp"
#include "fermiflux/solvers/couplings/lattice_conduction.hpp"
#include "fermiflux/solvers/iteration/residual.hpp"

namespace fermiflux {

/// Theta of (11).
double implicit_share(const Domain& domain, double time_step);

/// Solves for the lattice and the electrons' source together, for a given f-tilde. All calls are collective.
class HeatExchange {
 public:
  /// Refers to all of them. The state must be at its start.
  HeatExchange(const Domain& domain, const Discretisation& discretisation, Dugks& dugks);

  /// For a steady or harmonic state, with all drives multiplied by `strength`.
  void find_sources(const Amplitude& x, const std::vector<ContactState>& drives, double strength);
  /// For State::tilde, which a step has brought to this time.
  void advance_to(double time);

  /// Theta x the time step.
  [[nodiscard]] double implicit_time();
  void add_source(int part, PackRows& f, double duration) const { electrons_[part].add_to(f, duration); }
  [[nodiscard]] LatticeState lattice(int part) const;
  [[nodiscard]] const std::vector<CellHeat>& cells() const { return heat_[0]; }

  // As in Solver, for a run in time.
  void archive(Archive& numbers);
  [[nodiscard]] std::size_t record_length() const { return domain_.shells.nodes.size() + 2; }
  void archive_cell(Archive& numbers, int local_cell);
  void finish_restoring() { electrons_[0].upload(); }

 private:
  void start();
  /// `factor_of` gives what a source's power is multiplied by.
  void set_powers(const std::function<double(const HeatSource&)>& factor_of);
  void balance_electrons(double duration);
  /// Newton's method. Each cell's lattice has these gains beside that from the electrons, and stores
  /// `storage` for each kelvin.
  void settle(const std::vector<double>& gains, double storage);
  /// Returns the largest change and the largest temperature.
  std::vector<double> improve_lattice(std::vector<double> gains);
  /// Of what the electrons lose beyond what the lattice was solved for.
  [[nodiscard]] double largest_leftover() const;

  const Domain& domain_;
  Dugks& dugks_;
  int cells_;
  double heat_capacity_ = 0;  ///< Of the lattice in a transient. A steady march need not wait for it.
  std::vector<IsotropicHeat> electrons_;  ///< For each part, like the next.
  std::vector<std::vector<CellHeat>> heat_;
  std::vector<std::vector<double>> power_densities_;  ///< For each source.
  double time_step_ = 0, implicit_time_ = 0;

  std::optional<LatticeSystem> lattice_;
  std::vector<double> factorised_conductances_;  ///< To the electrons. Empty if there are no factors.
  std::vector<double> assumed_losses_;           ///< Of the electrons, in the last solve of the lattice.
  std::vector<double> warming_;                  ///< The rate at which each cell's lattice gains heat.
  std::vector<double> heat_currents_;
};

}  // namespace fermiflux

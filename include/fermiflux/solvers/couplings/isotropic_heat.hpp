#pragma once

#include <vector>

#include "fermiflux/core/archive.hpp"
#include "fermiflux/scheme/discretisation.hpp"
#include "fermiflux/solvers/couplings/heat_balance.hpp"

namespace fermiflux {

/// The source S by which the electrons of the owned cells gain and lose heat, for one part of an amplitude.
class IsotropicHeat {
 public:
  /// Refers to the discretisation.
  IsotropicHeat(const Material& material, const Discretisation& discretisation);

  /// Takes the mean over the directions of each shell.
  void read(const PackRows& f_tilde);
  /// Finds S, which acts implicitly for `duration`, and the losses in `heat`. A failure is logged in the
  /// state.
  void balance(std::vector<CellHeat>& heat, double duration, double time_step, State& state);
  void add_to(PackRows& f, double duration) const;

  /// Call the first before archiving the cells, and the last after restoring them.
  void download();
  void archive(Archive& numbers, int cell);
  void upload();

 private:
  const Discretisation& discretisation_;
  HeatBalanceKernel kernel_;
  std::vector<double> on_host_;
};

}  // namespace fermiflux

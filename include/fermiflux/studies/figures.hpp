// Results as far as judging their errors goes. docs/errors.md gives the rules.
#pragma once

#include <complex>
#include <string>
#include <vector>

#include "fermiflux/solvers/conductance.hpp"
#include "fermiflux/solvers/simulation.hpp"
#include "fermiflux/studies/error_estimates.hpp"

namespace fermiflux {

struct Figure {
  std::string path, unit;
  std::complex<double> value;
  double size = 0;  ///< Of its departure from the reference state, or of the vector that it is part of.
  double natural_size = 0;  ///< What the largest signal in the device amounts to in its unit.
  double least_size = 0;    ///< It never counts as smaller.
  double typical_size = 0;  ///< Of its quantity over the device.
  bool is_given = false;
  bool is_judged = true;  ///< It counts for warnings and for solver.accuracy.
};

/// Collective.
Scales scales_of(const Plan& plan, Simulation& solved, const Communicator& world);

/// One for each of reported_values(plan.problem).
std::vector<Figure> figures_of(const Plan& plan, const Values& values, const Scales& scales);

/// Each matrix by rows, and then the resistances.
Values values_of(const Conductance& result);
std::vector<Figure> figures_of(const Conductance& result, const Case& problem);
/// Takes one for each of those values.
void set_errors(Conductance& result, const std::vector<double>& errors);

/// The largest size, or typical size, in the unit of each figure.
std::vector<double> largest_sizes(const std::vector<Figure>& figures);

/// What the error of each figure is relative to: its own size, unless it is nearly zero.
std::vector<double> yardsticks(const std::vector<Figure>& figures, const std::vector<double>& errors);

}  // namespace fermiflux

// The error that each grid adds, from a few solves that cost far less than the case. docs/errors.md lists
// them.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "fermiflux/studies/error_estimates.hpp"
#include "fermiflux/studies/study.hpp"

namespace fermiflux {

/// What an estimate from a fitted law is multiplied by.
inline constexpr double safety_factor = 1.25;

/// Absolute, one for each value.
using Errors = std::vector<double>;

/// The values for a plan; nothing if its solve was stopped or falls far short.
using SolveForValues = std::function<std::optional<Values>(const Plan&)>;

/// By the mesh, the angles or rays, and the energies. `progress` is that of the solve that gave the values.
/// Throws std::runtime_error if one of the solves gives none. Collective.
std::array<Errors, 3> errors_of_grids(const Plan& plan, const Values& values, const Progress& progress,
                                      const SolveForValues& solve, const Study& study);

}  // namespace fermiflux

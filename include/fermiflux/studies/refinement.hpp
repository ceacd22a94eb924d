#pragma once

#include "fermiflux/studies/error_bars.hpp"

namespace fermiflux {

/// The fields that decide where to refine the mesh, on a common scale and on every rank.
using GuidingFields = std::vector<std::vector<double>>;

/// None unless the case asks for an accuracy. Collective.
GuidingFields guiding_fields(const Plan& plan, Simulation& solved, const Communicator& world);

/// What one solve says about the next.
struct Round {
  ErrorBars bars;
  GuidingFields fields{};
};

/// Solves a plan, estimates its errors and keeps its results. Nothing if the solve did not converge or was
/// stopped.
using SolveRound = std::function<std::optional<Round>(const Plan&)>;

/// Goes on from the first round to finer grids until solver.accuracy is met. Returns what kept it from that,
/// or an empty string. Collective.
std::string refine_to_accuracy(Plan plan, Round round, const SolveRound& solve, const Study& study);

}  // namespace fermiflux

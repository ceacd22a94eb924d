// The same problem on finer and coarser grids. Each takes the plan of the case as given.
#pragma once

#include <optional>

#include "fermiflux/solvers/plan.hpp"

namespace fermiflux {

enum class Level { finer, coarser };

/// One periodic cell. Of its mesh only the time step can be refined.
bool is_bulk(const Case& problem);

/// With every span moved to the cell edges at which it ends anyway, so that other meshes hold the same
/// device. Throws InputError if a span ends at other edges on each of its sides.
Case with_spans_on_edges(const Plan& plan);

// Each doubles or halves its grid, and gives nothing if that cannot be done. They throw what make_plan does.

/// The time step goes with the cells. The spans must be on edges.
std::optional<Case> with_mesh(const Plan& plan, Level level);
std::optional<Case> with_angles(const Plan& plan, Level level);
/// A finer grid also has at least the default window.
std::optional<Case> with_energies(const Plan& plan, Level level);

}  // namespace fermiflux

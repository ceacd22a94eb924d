// The same problem on finer and coarser grids. Cases come with their counts filled in.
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

/// Twice the cells along each axis that the device is not uniform along.
Case with_halved_cells(Case problem);

// Each doubles or halves its grid, and gives nothing if that cannot be done. They throw what make_plan does.

/// The time step goes with the cells. The spans must be on edges.
std::optional<Case> with_mesh(const Plan& plan, Level level);
std::optional<Case> with_angles(Case problem, Level level);
/// A finer grid also has at least the default window.
std::optional<Case> with_energies(Case problem, Level level);

}  // namespace fermiflux

"""Follows a flow from contact to contact and once around each vortex. Matplotlib's own lines break off early.

Positions and directions are complex numbers, column + i row, in pixels.
"""

import numpy as np

from .._files import Array

_STEP = 3
_MOST_STEPS = 900
_SPACING = 26  # No part of the flow is much farther than this from a line.
_GAP = 6  # A line ends where it comes this close to another.


def sample(grid: Array, at: Array) -> Array:
    """Bilinear. NaN beyond the grid, and next to a NaN."""
    rows, columns = grid.shape
    inside = (at.real >= 0) & (at.real < columns - 1) & (at.imag >= 0) & (at.imag < rows - 1)
    at = np.where(inside, at, 0)
    column, row = at.real.astype(int), at.imag.astype(int)
    right, up = at.real - column, at.imag - row
    below, above = (
        (1 - right) * grid[line, column] + right * grid[line, column + 1] for line in (row, row + 1)
    )
    return np.where(inside, (1 - up) * below + up * above, np.nan)


def _direction(flow: Array, at: Array) -> Array:
    direction: Array = np.exp(1j * np.angle(sample(flow, at)))
    return direction


def _follow(flow: Array, seeds: Array) -> tuple[list[Array], Array]:
    """The path from each seed by the midpoint rule, and whether it came back."""
    paths = np.full((_MOST_STEPS, len(seeds)), np.nan, dtype=complex)
    paths[0] = seeds
    starts = _direction(flow, seeds)
    headings, turns = starts.copy(), np.zeros(len(seeds))
    is_back = np.zeros(len(seeds), dtype=bool)
    moving = np.arange(len(seeds))
    for step in range(1, _MOST_STEPS):
        here = paths[step - 1, moving]
        heading = _direction(flow, here + _STEP / 2 * _direction(flow, here))
        turn = np.angle(heading / headings[moving])
        goes_on = np.abs(turn) < np.pi / 2  # Not outside, and not turned around at a sink.
        moving, heading, here = moving[goes_on], heading[goes_on], here[goes_on]
        paths[step, moving], headings[moving] = here + _STEP * heading, heading
        turns[moving] += turn[goes_on]
        # On coarse cells a loop may miss its seed, and would go on to fill the vortex with a spiral.
        past_seed = (paths[step, moving] - seeds[moving]) / starts[moving]
        is_near = (np.abs(past_seed) < _SPACING) & (past_seed.real > -_STEP)
        is_back[moving] = is_near & (np.abs(turns[moving]) > np.pi)
        moving = moving[~is_back[moving] & (np.abs(turns[moving]) < 3 * np.pi)]
        if not moving.size:
            break
    return [path[np.isfinite(path)] for path in paths.T], is_back


def _pixels(at: Array, grid: Array) -> tuple[Array, Array]:
    rows, columns = grid.shape
    return np.rint(at.imag).astype(int).clip(0, rows - 1), np.rint(at.real).astype(int).clip(0, columns - 1)


def _until(taken: Array, path: Array) -> Array:
    """The path up to the first pixel that is taken."""
    blocked = taken[_pixels(path, taken)]
    return path[: blocked.argmax()] if blocked.any() else path


def _take(taken: Array, line: Array) -> None:
    steps = np.arange(-_GAP, _GAP + 1)
    disc = (steps + 1j * steps[:, None]).ravel()
    near = (line[:, None] + disc[np.abs(disc) <= _GAP]).ravel()
    taken[_pixels(near, taken)] = True


def streamlines(flow: Array) -> list[Array]:
    """Each line starts from the place that is farthest from those before it."""
    rows, columns = (np.linspace(0, size - 1, 2 * (size // _SPACING | 1) + 1)[1::2] for size in flow.shape)
    seeds = (columns + 1j * rows[:, None]).ravel()
    seeds = seeds[np.isfinite(sample(flow, seeds))]
    with np.errstate(invalid="ignore"):
        (ahead, is_back), (behind, _) = _follow(flow, seeds), _follow(-flow, seeds)
    lines: list[Array] = []
    room, taken = np.full(len(seeds), np.inf), np.zeros(flow.shape, dtype=bool)
    while room.max(initial=0) > 0.8 * _SPACING:
        seed = room.argmax() if lines else np.where(room > 0, np.abs(sample(flow, seeds)), -1).argmax()
        line = _until(taken, ahead[seed])
        if not is_back[seed] or len(line) < len(ahead[seed]):
            line = np.append(_until(taken, behind[seed])[:0:-1], line)
        elif abs(line[-1] - line[0]) < 2 * _STEP:
            line = np.append(line, line[0])
        room[seed] = 0
        if len(line) * _STEP > _SPACING:
            lines.append(line)
            _take(taken, line)
            room = np.minimum(room, np.abs(seeds[:, None] - line).min(axis=1))
    return lines

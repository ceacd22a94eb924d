"""Where the cells must be smaller: at corners and the ends of contacts, in necks, and on tight curves."""

from itertools import pairwise

import numpy as np
import shapely

from .._files import Array
from .outline import Outline

ACROSS = 8  # The default size is the device's width over this.
GROWTH = 0.3  # Of the size with the distance from a finer place.

_ACROSS_NECKS = 5  # At the default size.
_SHARP = np.radians(25)
_FINEST = 1e-3  # Of the size.


def _cross(a: Array, b: Array) -> Array:
    product: Array = (a.conj() * b).imag
    return product


def _xy(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


class _Walls:
    """Points and directions are complex numbers."""

    def __init__(self, starts: Array, ends: Array) -> None:
        self.starts, self.steps = starts, ends - starts
        self._tree = shapely.STRtree(shapely.linestrings(_xy(np.stack([starts, ends], axis=1))))

    def gaps(self, points: Array, directions: Array, reach: float) -> Array:
        """The distance to a wall that faces each point, or infinity. The sides of a wedge do not count."""
        rays = np.stack([points + 1e-6 * reach * directions, points + reach * directions], axis=1)
        ray, wall = self._tree.query(shapely.linestrings(_xy(rays)), "intersects")
        facing = _cross(directions[ray], self.steps[wall])
        is_head_on = facing > 0.75 * np.abs(self.steps[wall])
        ray, wall, facing = ray[is_head_on], wall[is_head_on], facing[is_head_on]
        gaps = np.full(len(points), np.inf)
        np.minimum.at(gaps, ray, _cross(self.starts[wall] - points[ray], self.steps[wall]) / facing)
        return gaps

    def clearances(self, corners: Array, turns: Array, reach: float) -> Array:
        """From the starts of these walls to what lies ahead, as across a neck that has no parallel sides."""
        tips, steps = self.starts[corners], self.steps[corners]
        inward = 1j * steps / np.abs(steps) * np.exp(-0.5j * turns[corners])
        tip, wall = self._tree.query(shapely.points(_xy(tips)), "dwithin", reach)
        along = np.clip(((tips[tip] - self.starts[wall]) / self.steps[wall]).real, 0, 1)
        offsets = self.starts[wall] + along * self.steps[wall] - tips[tip]
        is_ahead = (offsets / inward[tip]).real > 0.75 * np.abs(offsets) + 1e-6 * reach
        clearances = np.full(len(tips), np.inf)
        np.minimum.at(clearances, tip[is_ahead], np.abs(offsets[is_ahead]))
        return clearances


def _necks(walls: _Walls, size: float, across: float) -> tuple[Array, Array]:
    """Halves the walls until each piece is about as long as the cells that it needs."""
    starts, steps = walls.starts, walls.steps
    places, sizes = [], []
    while len(starts):
        middles, lengths = starts + steps / 2, np.abs(steps)
        wanted = np.maximum(walls.gaps(middles, 1j * steps / lengths, size * across) / across, _FINEST * size)
        is_long = lengths > 1.5 * np.minimum(wanted, size)
        places.append(middles[~is_long])
        sizes.append(wanted[~is_long])
        starts, steps = np.append(starts[is_long], middles[is_long]), np.tile(steps[is_long] / 2, 2)
    return np.concatenate(places), np.concatenate(sizes)


def fine_places(outline: Outline, size: float, width: float) -> tuple[Array, Array]:
    """Points, and the size of the cells at each. All sizes but those on curves go with `size`."""
    edges, owners = list(outline.boundary), np.array(list(outline.boundary.values()))
    starts, ends = (np.array(edges) @ (1, 1j)).T
    walls = _Walls(starts, ends)
    across = max(2, _ACROSS_NECKS * width / (ACROSS * size))
    places, sizes = _necks(walls, size, across)
    places, sizes = places[sizes < size], sizes[sizes < size]

    numbers = {end: at for at, (_, end) in enumerate(edges)}
    before = np.array([numbers[start] for start, _ in edges])
    lengths = np.abs(walls.steps)
    turns = np.angle(walls.steps / walls.steps[before])  # Negative where the corner juts into the device.
    is_end, juts = owners != owners[before], turns < -_SHARP
    at_corners = np.where(turns > _SHARP, size / 2, size)

    sharp = np.flatnonzero(is_end | juts)
    local = np.array([(sizes + GROWTH * np.abs(places - starts[at])).min(initial=size) for at in sharp])
    at_corners[sharp] = np.minimum(at_corners[sharp], np.minimum(size / 4, local / 2))
    for name in set(owners) - {""}:
        its_ends = is_end & ((owners == name) | (owners[before] == name))
        at_corners[its_ends] = np.minimum(at_corners[its_ends], lengths[owners == name].sum() / (2 * across))
    at_corners[juts] = np.minimum(
        at_corners[juts], walls.clearances(np.flatnonzero(juts), turns, size * across) / (2 * across)
    )

    # A cell beside a short edge would else be a sliver.
    pieces = np.array([edge for face in outline.faces for ring in face.rings for edge in pairwise(ring)]) @ (
        1,
        1j,
    )
    places = np.concatenate([places, starts, pieces.mean(axis=1)])
    sizes = np.concatenate([sizes, at_corners, 1.5 * np.abs(pieces[:, 1] - pieces[:, 0])]).clip(
        _FINEST * size
    )
    return _xy(places[sizes < size]), sizes[sizes < size]

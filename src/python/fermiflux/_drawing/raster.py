"""Puts the values of a section's cells on a grid of pixels, which streamlines need and any mesh allows."""

import numpy as np

from .._files import Array
from .section import Section

_BATCH = 1 << 19  # Pixels tested at once.


def _means(groups: Array, values: Array, weights: Array) -> Array:
    """The weighted mean of the values in each group. A group without any has 0."""
    total = np.bincount(groups, weights)
    means: Array = np.bincount(groups, weights * values) / np.where(total > 0, total, 1)
    return means


def _cross(a: Array, b: Array) -> Array:
    product: Array = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    return product


class Raster:
    """Each segment spans a triangle with the middle of its cell, and a pixel lies in one or none."""

    def __init__(self, section: Section, pixels: tuple[int, int]) -> None:
        self._section = section
        ends = section.points[section.segments]
        self.low, self.high = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
        self.pixel = (self.high - self.low) / pixels

        ends = (ends - self.low) / self.pixel - 0.5  # Pixels are now at whole numbers.
        self._lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) + 1e-30
        middles = np.stack([self._over_cells(ends[..., axis]) for axis in (0, 1)], axis=1)
        self._sides = ends - middles[:, None]
        self._triangles = np.full(pixels[::-1], -1)
        self._shares = np.zeros((*pixels[::-1], 2))

        corners = np.concatenate([ends, middles[:, None]], axis=1)
        first = np.ceil(corners.min(axis=1) - 1e-6).astype(int)
        spans = np.floor(corners.max(axis=1) + 1e-6).astype(int) + 1 - first
        areas = _cross(self._sides[:, 0], self._sides[:, 1])
        counts = np.where(np.abs(areas) > 1e-12, spans.prod(axis=1), 0)
        batches = np.cumsum(counts) // _BATCH
        for batch in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(batches)) + 1):
            triangle = np.repeat(batch, counts[batch])
            within = np.arange(len(triangle)) - np.repeat(
                np.cumsum(counts[batch]) - counts[batch], counts[batch]
            )
            pixel = first[triangle] + np.stack(np.divmod(within, spans[triangle, 1]), axis=1)
            offset, sides = pixel - middles[triangle], self._sides[triangle]
            shares = np.stack([_cross(offset, sides[:, 1]), _cross(sides[:, 0], offset)], axis=1)
            shares /= areas[triangle, None]
            inside = (shares.min(axis=1) > -1e-6) & (shares.sum(axis=1) < 1 + 1e-6)
            column, row = pixel[inside].T
            self._triangles[row, column], self._shares[row, column] = triangle[inside], shares[inside]

    def _over_cells(self, at_ends: Array) -> Array:
        """For each segment, the mean along the border of its cell."""
        cells = self._section.cells
        means: Array = _means(cells, at_ends.mean(axis=1), self._lengths)[cells]
        return means

    def flat(self, values: Array) -> Array:
        """Each pixel has the value of its cell, or NaN outside the device."""
        return np.where(self._triangles >= 0, values[self._section.cells[self._triangles]], np.nan)

    def at_corners(self, values: Array) -> Array:
        """For each point of the section, a mean of the cells around it."""
        nearness = 1 / (np.linalg.norm(self._sides, axis=2).ravel() + 1e-30)
        return _means(self._section.segments.ravel(), np.repeat(values[self._section.cells], 2), nearness)

    def smooth(self, at_corners: Array) -> Array:
        """Linear between the points of the section."""
        at_ends = at_corners[self._section.segments]
        at_middles = self._over_cells(at_ends)
        rises = (at_ends - at_middles[:, None])[self._triangles]
        return np.where(
            self._triangles >= 0, at_middles[self._triangles] + (rises * self._shares).sum(-1), np.nan
        )

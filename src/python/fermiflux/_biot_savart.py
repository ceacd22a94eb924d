"""The law of Biot and Savart, without its factor mu0 / 4 pi, for cells and for straight wires.

A cell with the uniform current density j gives j x G, with G its integral of (r - r') / |r - r'|^3.
"""

from collections.abc import Iterator

import numpy as np

from ._files import Array
from ._mesh import FACES, Mesh

_NEAR = 5  # Beyond so many times its radius, a cell acts like a point.
_BATCH = 1 << 18  # Pairs of a source and a point that are handled at once.


def _dot(a: Array, b: Array) -> Array:
    product: Array = np.einsum("...k,...k", a, b)
    return product


def _length(vectors: Array) -> Array:
    length: Array = np.sqrt(_dot(vectors, vectors))
    return length


def _batches(points: Array, sources: int) -> Iterator[slice]:
    step = max(1, _BATCH // max(sources, 1))
    return (slice(start, start + step) for start in range(0, len(points), step))


def _triangle(corners: Array) -> tuple[Array, Array, Array]:
    """The unit normal, G and the integral of 1 / |r - r'|, for corners that are measured from r."""
    edges = np.roll(corners, -1, axis=1) - corners
    normal = np.cross(edges[:, 0], edges[:, 1])
    triple = -_dot(normal, corners[:, 0])
    normal /= _length(normal)[:, None]
    distances, lengths = _length(corners), _length(edges)
    spans = distances + np.roll(distances, -1, axis=1)
    # Each edge adds its outward normal times the integral of 1 / |r - r'| along it.
    sides = np.cross(edges, normal[:, None]) * (2 * np.arctanh(lengths / spans) / lengths)[..., None]
    mixed = _dot(corners, np.roll(corners, -1, axis=1)) * np.roll(distances, 1, axis=1)
    solid_angle = 2 * np.arctan2(triple, distances.prod(axis=1) + mixed.sum(axis=1))
    potential = _dot(sides, corners).sum(axis=1) + _dot(normal, corners[:, 0]) * solid_angle
    return normal, sides.sum(axis=1) + solid_angle[:, None] * normal, potential


def _exact(shape: str, corners: Array) -> Array:
    """G of cells whose corners are measured from r. Gauss's theorem takes a solid to its faces."""
    is_flat = len(FACES[shape][0]) == 2
    total = np.zeros((len(corners), 3))
    for ring in [tuple(range(corners.shape[1]))] if is_flat else FACES[shape]:
        for second in range(1, len(ring) - 1):
            triangle = corners[:, [ring[0], ring[second], ring[second + 1]]]
            normal, integral, potential = _triangle(triangle)
            if is_flat:  # A triangle that turns the other way lies outside a concave cell.
                turn = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
                total += np.sign(_dot(normal, turn))[:, None] * integral
            else:
                outward = np.sign(_dot(normal, triangle[:, 0] - corners.mean(axis=1)))
                total += (outward * potential)[:, None] * normal
    return total


def field_of_cells(mesh: Mesh, currents: Array, points: Array) -> Array:
    """For a 2D or 3D mesh. `currents` has the density of each cell, and `points` a row for each place."""
    origin = mesh.points.mean(axis=0)
    points = points - origin
    field = np.zeros(points.shape, dtype=currents.dtype)
    for shape, (cells, numbers) in mesh._elements.items():
        corners, centres = mesh.points[numbers] - origin, mesh._rows(mesh.centres)[cells] - origin
        reach = (_NEAR * _length(corners - centres[:, None]).max(axis=1)) ** 2
        moments = currents[cells] * mesh._rows(mesh.volumes)[cells, None]
        sources = np.hstack([moments, np.cross(moments, centres)])
        for batch in _batches(points, len(cells)):
            here = points[batch]
            squares = here @ (-2 * centres.T)
            squares += _dot(centres, centres)
            squares += _dot(here, here)[:, None]
            point, cell = np.nonzero(squares < reach)
            squares[point, cell] = np.inf
            squares *= np.sqrt(squares)
            far = np.reciprocal(squares, out=squares) @ sources
            field[batch] += np.cross(far[:, :3], here) - far[:, 3:]
            near = np.cross(currents[cells[cell]], _exact(shape, corners[cell] - here[point, None]))
            starts = np.flatnonzero(np.diff(point, prepend=-1))
            field[batch][point[starts]] += np.add.reduceat(near, starts)
    return field


def field_of_strips(edges: Array, currents: Array, points: Array) -> Array:
    """For strips in the plane z = 0 that are endless along y. `edges` has the x of their sides."""
    field = np.zeros(points.shape, dtype=currents.dtype)
    for batch in _batches(points, len(edges)):
        x, z = points[batch, 0, None, None] - edges, points[batch, 2, None, None]
        along_x, along_z = -np.diff(np.log(x**2 + z**2))[..., 0], -2 * np.diff(np.arctan(x / z))[..., 0]
        field[batch] = np.cross(along_x @ currents, (1, 0, 0)) + np.cross(along_z @ currents, (0, 0, 1))
    return field


def field_of_wires(
    starts: Array, direction: Array, currents: Array, points: Array, radius: float = 0
) -> Array:
    """For parallel wires that carry these currents from their starts to infinity."""
    field = np.zeros(points.shape, dtype=currents.dtype)
    for batch in _batches(points, len(starts)):
        offsets = points[batch, None] - starts
        around, distances = np.cross(direction, offsets), _length(offsets)
        # This is 1 / (R (R - along)), in a form that keeps its digits far down the wire.
        squares = np.maximum(_dot(around, around), radius**2)
        factor = (1 + offsets @ direction / distances) / np.where(squares > 0, squares, np.inf)
        field[batch] = np.einsum("pw,pwk->pk", factor * currents, around)
    return field

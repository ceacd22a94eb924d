"""The mesh in fields.h5."""

import json
from dataclasses import dataclass
from functools import cached_property

import h5py
import numpy as np

from ._files import Array

# XDMF's codes, with the count of corners.
_SHAPES = {
    2: ("line", 2),
    4: ("triangle", 3),
    5: ("quadrilateral", 4),
    6: ("tetrahedron", 4),
    7: ("pyramid", 5),
    8: ("wedge", 6),
    9: ("hexahedron", 8),
}


@dataclass(frozen=True, eq=False)
class Faces:
    """The boundary faces of one contact, or of all walls. Normals point out of the device."""

    centres: Array
    normals: Array
    areas: Array


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Positions are in metres, and have three components.

    Attributes:
        dimension: The number of axes.
        shape: Of a scalar field: the cells along x, y and z on a box, else the count of cells.
        axes: On a box, the positions of the cells along each axis; else None.
        centres: Of the cells, with `shape` and then 3.
        volumes: Of the cells, over the axes that the mesh has.
        points: The corners of the cells, one row each.
    """

    dimension: int
    shape: tuple[int, ...]
    axes: tuple[Array, ...] | None
    centres: Array
    volumes: Array
    points: Array
    _topology: Array
    _contacts: dict[str, Faces]
    _walls: Faces

    def __repr__(self) -> str:
        kind = "box" if self.axes else "mesh"
        return f"<{self.dimension}D {kind} of {' x '.join(map(str, self.shape))} cells>"

    @cached_property
    def _elements(self) -> dict[str, tuple[Array, Array]]:
        """For each shape, the numbers of its cells in the file and their corners."""
        topology = self._topology.tolist()
        starts: dict[int, list[tuple[int, int]]] = {}
        at = 0
        for cell in range(self.volumes.size):
            code = topology[at]
            at += 2 if _SHAPES[code][0] == "line" else 1  # A line also states its count of corners.
            starts.setdefault(code, []).append((cell, at))
            at += _SHAPES[code][1]
        elements = {}
        for code, pairs in starts.items():
            name, corners = _SHAPES[code]
            cells, first = np.array(pairs).T
            elements[name] = cells, self._topology[first[:, None] + np.arange(corners)]
        return elements


def shaped(rows: Array, shape: tuple[int, ...]) -> Array:
    """The file has one row per cell, with x fastest."""
    return rows.reshape(shape + rows.shape[1:], order="F")


def _read_boundary(group: h5py.Group | None) -> tuple[dict[str, Faces], Faces]:
    """The contacts and the walls. A file need not describe them."""
    if group is None:
        return {}, Faces(np.empty((0, 3)), np.empty((0, 3)), np.empty(0))
    names = json.loads(group.attrs["names"])[: int(group.attrs["contacts"])]
    owners = group["owners"][()]
    columns = [group[name][()] for name in ("centres", "normals", "areas")]

    def faces(chosen: Array) -> Faces:
        return Faces(*(column[chosen] for column in columns))

    return {name: faces(owners == owner) for owner, name in enumerate(names)}, faces(owners >= len(names))


def read_mesh(group: h5py.Group) -> Mesh:
    is_box = "box_cells" in group
    shape = tuple(group["box_cells"][()].tolist()) if is_box else (len(group["volumes"]),)
    centres = shaped(group["centres"][()], shape)
    axes = tuple(
        np.moveaxis(centres[..., axis], axis, 0).reshape(n, -1)[:, 0] for axis, n in enumerate(shape)
    )
    contacts, walls = _read_boundary(group.get("boundary"))
    return Mesh(
        dimension=int(group.attrs["dimension"]),
        shape=shape,
        axes=axes if is_box else None,
        centres=centres,
        volumes=shaped(group["volumes"][()], shape),
        points=group["points"][()],
        _topology=group["topology"][()],
        _contacts=contacts,
        _walls=walls,
    )

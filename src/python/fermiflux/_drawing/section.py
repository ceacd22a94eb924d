"""A flat view of the device: a 2D mesh, or a plane through a 3D one. Its cells are bounded by segments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._errors import InputError
from .._files import Array
from .._mesh import Faces, Mesh

# The corners around each face, in XDMF's numbering.
_FACES: dict[str, list[tuple[int, ...]]] = {
    "tetrahedron": [(0, 1, 2), (0, 1, 3), (1, 2, 3), (2, 0, 3)],
    "pyramid": [(0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    "wedge": [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
}


@dataclass(frozen=True)
class Section:
    axes: tuple[int, int]  # Those of the mesh that lie in the plane.
    points: Array
    segments: Array  # Two rows of `points` each. One between two cells is listed for both.
    cells: Array  # The cell that each segment bounds.
    face_centres: Array  # Of the face on which each segment lies.

    @cached_property
    def outline(self) -> Array:
        """The segments that bound only one cell."""
        keys = np.sort(self.segments, axis=1) @ np.array([len(self.points), 1])
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        single: Array = first[counts == 1]
        return single

    def on_faces(self, faces: Faces, dimension: int) -> tuple[Array, Array]:
        """The segments of the outline that lie on these faces, and the part of their normals in the plane."""
        # The mean of a face's corners is near its centre, and much nearer than that of the next face.
        reach = 0.2 * faces.areas[:, None] ** (1 / (dimension - 1))
        wanted = self.face_centres[self.outline]
        near = (faces.centres + reach > wanted.min(axis=0)) & (faces.centres - reach < wanted.max(axis=0))
        candidates = np.flatnonzero(near.all(axis=1))
        centres = faces.centres[candidates]
        segments, matches = [], []
        for segment, centre in zip(self.outline, wanted, strict=True) if candidates.size else ():
            distances = np.linalg.norm(centres - centre, axis=1)
            if distances.min() < reach[face := candidates[distances.argmin()], 0]:
                segments.append(segment)
                matches.append(face)
        return np.array(segments, dtype=int), faces.normals[matches][:, list(self.axes)]


def flat_section(mesh: Mesh) -> Section:
    segments, cells = [], []
    for numbers, corners in mesh._elements.values():
        segments.append(np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2))
        cells.append(np.repeat(numbers, corners.shape[1]))
    ends = np.concatenate(segments).astype(np.int64)
    return Section((0, 1), mesh.points[:, :2], ends, np.concatenate(cells), mesh.points[ends].mean(axis=1))


def slice_section(mesh: Mesh, normal: int, position: float) -> Section:
    heights = mesh.points[:, normal]
    low, high = heights.min(), heights.max()
    margin = 1e-9 * (high - low)
    if not low - margin <= position <= high + margin:
        raise InputError(f"the plane misses the mesh, whose {'xyz'[normal]} is from {low:g} to {high:g} m")
    # A plane through points of the mesh moves just inside, or rounding would scatter them to both sides.
    heights = heights - np.clip(position + margin, low + margin, high - margin)

    cut_edges, cells, face_centres = [], [], []
    for shape, (numbers, corners) in mesh._elements.items():
        for face in _FACES[shape]:
            ring = corners[:, face]
            above = heights[ring] > 0
            crosses = above != np.roll(above, -1, axis=1)
            cut = crosses.any(axis=1)
            ring, crosses = ring[cut], crosses[cut]
            # A warped face may be crossed four times.
            cut_edges.append(np.stack([ring[crosses], np.roll(ring, -1, axis=1)[crosses]], axis=1))
            pairs = crosses.sum(axis=1) // 2
            cells.append(np.repeat(numbers[cut], pairs))
            face_centres.append(np.repeat(mesh.points[ring].mean(axis=1), pairs, axis=0))
    if not any(len(edges) for edges in cut_edges):
        raise InputError(f"the plane {'xyz'[normal]} = {position:g} m meets no cell; choose another")

    edges, ends = np.unique(np.sort(np.concatenate(cut_edges), axis=1), axis=0, return_inverse=True)
    start, end = edges.T
    share = (heights[start] / (heights[start] - heights[end]))[:, None]
    points = (1 - share) * mesh.points[start] + share * mesh.points[end]
    first, second = (axis for axis in range(3) if axis != normal)
    return Section(
        (first, second),
        points[:, [first, second]],
        ends.reshape(-1, 2),
        np.concatenate(cells),
        np.concatenate(face_centres),
    )

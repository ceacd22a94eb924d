"""Shaded solids in a parallel projection. Everything is a polygon, and the nearer ones are drawn last."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba

from .._files import Array


def _direction(azimuth: float, elevation: float) -> Array:
    around, up = np.radians([azimuth, elevation])
    return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


EYE = _direction(-58, 26)  # Points to the viewer.
_SCREEN = np.stack([_direction(32, 0), _direction(-58, 116)], axis=1)
_LAMP = _direction(-95, 55)


def project(points: Array) -> Array:
    flat: Array = points @ _SCREEN
    return flat


def normals_of(faces: Array) -> Array:
    """Of triangles or quadrilaterals. They are zero where a face has no area."""
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, -1] - faces[:, 1])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    units: Array = normals / np.where(lengths > 0, lengths, 1)
    return units


class Scene:
    def __init__(self) -> None:
        self._polygons: list[Array] = []
        self._depths: list[Array] = []
        self._colours: list[Array] = []
        self._widths: list[Array] = []

    def add(self, shapes: Array, depths: Array, colours: Array | str, width: float) -> None:
        """Takes shapes on the screen; one with two corners is a line. A larger depth is nearer."""
        self._polygons += list(shapes)
        self._depths.append(depths)
        self._colours.append(
            np.tile(to_rgba(colours), (len(shapes), 1)) if isinstance(colours, str) else colours
        )
        self._widths.append(np.full(len(shapes), width))

    def add_faces(self, faces: Array, colours: Array, darkest: float) -> None:
        normals = normals_of(faces)
        facing = normals * np.sign(normals @ EYE)[:, None]
        light = darkest + (1 - darkest) * (1 + facing @ _LAMP) ** 2 / 4
        shaded = np.hstack([colours[:, :3] * light[:, None], colours[:, 3:]])
        self.add(project(faces), faces.mean(axis=1) @ EYE, shaded, 0.35)  # The rims close the seams.

    def draw(self, axes: Axes) -> PolyCollection:
        order = np.concatenate(self._depths).argsort(kind="stable")
        colours, widths = np.concatenate(self._colours)[order], np.concatenate(self._widths)[order]
        polygons = [self._polygons[at] for at in order]
        drawn = PolyCollection(
            polygons, facecolors=colours, edgecolors=colours, linewidths=widths, joinstyle="round"
        )
        axes.add_collection(drawn).set_clip_on(False)
        corners = np.concatenate(polygons)
        low, high = corners.min(axis=0), corners.max(axis=0)
        margin = 0.04 * (high - low).max()
        axes.set(
            xlim=(low[0] - 5 * margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect=1
        )
        axes.set_axis_off()
        _draw_axes(axes, low + (-4 * margin, margin), 2.2 * margin)
        return drawn


def _draw_axes(axes: Axes, origin: Array, length: float) -> None:
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "color": "0.25", "shrinkA": 0, "shrinkB": 0}
    for name, step in zip("xyz", length * _SCREEN, strict=True):
        axes.annotate("", tuple(origin + step), tuple(origin), arrowprops=arrow, annotation_clip=False)
        axes.text(*(origin + step + 0.22 * length * step / np.hypot(*step)), name, ha="center", va="center")

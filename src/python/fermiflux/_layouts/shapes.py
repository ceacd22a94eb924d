"""What the readers of all formats give, and the geometry that they share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from .._errors import InputError
from .._files import Array

Shape = Any  # One of Shapely's geometries.

ARC_STEPS = 32  # Straight pieces in a quarter of a circle.


class Label(NamedTuple):
    text: str
    place: Shape
    layer: str  # Its name among those that were asked for, or else empty.


@dataclass(frozen=True)
class Request:
    """What to read from a file. `unit` is the length of one unit of its coordinates."""

    layers: Sequence[str]
    unit: float | None
    cell: str | None
    fill_nested: bool


@dataclass
class Drawing:
    layers: dict[str, Shape] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def place(point: Shape | Sequence[float]) -> str:
    """For a message: a point, or one within a shape."""
    x, y = point.representative_point().coords[0] if isinstance(point, shapely.Geometry) else point
    return f"({round(x, 4) + 0:.8g}, {round(y, 4) + 0:.8g}) um"


def listed(items: Iterable[str], most: int = 12) -> str:
    words = list(items)
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "") or "none"


def missing_layer(name: str, present: Iterable[str]) -> InputError:
    return InputError(
        f'there are no shapes on a layer "{name}"; these layers have some: {listed(present, 40)}'
    )


def polygons_of(shape: Shape) -> list[Shape]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def extent_of(shape: Shape) -> float:
    left, bottom, right, top = shapely.total_bounds(shape)
    return float(max(right - left, top - bottom))


def _winding(ring: Array, point: Array) -> int:
    around = (ring - point) @ (1, 1j)
    return round(float(np.angle(np.roll(around, -1) / around).sum() / (2 * np.pi)))


def filled(rings: Sequence[Array], even_odd: bool = False) -> Shape:
    """The area that rings wind around. They may cross, or run to a hole and back, as in GDSII."""
    rings = [ring for ring in rings if len(ring) > 2]
    if len(rings) == 1 and (polygon := shapely.Polygon(rings[0])).is_valid:
        return polygon
    lines = shapely.union_all([shapely.LineString([*ring, ring[0]]) for ring in rings])
    inside = []
    for face in polygons_of(shapely.polygonize(shapely.get_parts(lines))):
        turns = sum(_winding(ring, np.array(face.representative_point().coords[0])) for ring in rings)
        if turns % 2 if even_odd else turns:
            inside.append(face)
    return shapely.union_all(inside)


def stroked(points: Array, width: float, is_closed: bool, cap: str = "flat", join: str = "mitre") -> Shape:
    line = shapely.LinearRing(points) if is_closed and len(points) > 2 else shapely.LineString(points)
    return line.buffer(width / 2, quad_segs=ARC_STEPS, cap_style=cap, join_style=join)


def _joined(lines: Sequence[Array], layer: str) -> list[Shape]:
    """The areas within lines and arcs that meet end to end, to a hundred-thousandth of their extent."""
    if not lines:
        return []
    ends = np.array([line[[0, -1]] for line in lines]).reshape(-1, 2)
    reach = 1e-5 * np.ptp(np.concatenate(lines), axis=0).max()
    points = shapely.points(ends)
    one, other = shapely.STRtree(points).query(points, "dwithin", reach)
    first = np.arange(len(ends))
    np.minimum.at(first, one, other)
    pairs = ends[first].reshape(-1, 2, 2)
    strands = [shapely.LineString([a, *line[1:-1], b]) for line, (a, b) in zip(lines, pairs, strict=True)]
    faces, _, dangles, _ = shapely.polygonize_full(shapely.get_parts(shapely.union_all(strands)))
    loose = [end for line in shapely.get_parts(shapely.line_merge(dangles)) for end in line.boundary.geoms]
    # A line that overshoots a corner by a hair, or ends on another one, leaves nothing open.
    borders = shapely.union_all([face.boundary for face in polygons_of(faces)])
    loose = [end for end in loose if not end.distance(borders) <= 100 * reach]
    if loose:
        raise InputError(
            f'an outline on the layer "{layer}" is open: it ends at {listed(map(place, loose), 6)}. '
            "Close it, give it a width, or move it to another layer"
        )
    return [shapely.Polygon(face.exterior) for face in polygons_of(faces)]


def _nested(outlines: Sequence[Shape]) -> tuple[Shape, list[Shape]]:
    """Outlines add up, except that one wholly inside another is a hole. Also gives the outermost holes."""
    if not outlines:
        return shapely.Polygon(), []
    inner = set(shapely.STRtree(outlines).query(outlines, "contains_properly")[1].tolist())
    holes, _ = _nested([outlines[at] for at in sorted(inner)])
    area = shapely.union_all([outline for at, outline in enumerate(outlines) if at not in inner])
    return area.difference(holes), polygons_of(holes)


@dataclass
class Sketch:
    """A layer in a format that has bare outlines and loose lines, besides areas."""

    name: str
    areas: list[Shape] = field(default_factory=list)
    outlines: list[Shape] = field(default_factory=list)
    lines: list[Array] = field(default_factory=list)

    def add_to(self, drawing: Drawing, fill_nested: bool, present: Iterable[str]) -> None:
        outlines = self.outlines + _joined(self.lines, self.name)
        outlined, holes = (shapely.union_all(outlines), []) if fill_nested else _nested(outlines)
        drawing.layers[self.name] = area = shapely.union_all([outlined, *self.areas])
        if area.is_empty:
            raise missing_layer(self.name, present)
        if holes := [hole for hole in holes if not area.covers(hole.representative_point())]:
            drawing.warnings.append(
                f'on the layer "{self.name}", outlines within others were taken for holes, at '
                f"{listed(map(place, holes), 3)}. If they are none, pass --fill-nested"
            )

"""The device as faces that share their corners, with no more of these than its shape needs."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from .._files import Array
from .device import Device
from .shapes import Shape, polygons_of

Point = tuple[float, float]
Edge = tuple[Point, Point]

_BULGE = 0.02  # Of a curve over its chord. A circle then keeps 40 to 80 corners.


@dataclass(frozen=True)
class Face:
    region: str  # Empty outside all regions.
    rings: list[list[Point]]  # The outer one first. Each ends at its start, and has the face on its left.


@dataclass(frozen=True)
class Outline:
    faces: list[Face]
    boundary: dict[Edge, str]  # The contact of each edge, or else nothing. The device is on its left.


def _rim(device: Device) -> Shape:
    """The boundary, with a corner wherever metal that only abuts it ends."""
    rim = device.area.boundary
    corners = shapely.points(shapely.get_coordinates(list(device.contacts.values())))
    shapely.prepare(rim)
    near = corners[shapely.dwithin(rim, corners, device.tolerance)]
    return shapely.snap(rim, shapely.multipoints(near), device.tolerance) if len(near) else rim


def _with_border(lines: Shape, region: Shape, device: Device, grid: float) -> Shape:
    """Where the border runs along an earlier line, that one serves for both."""
    corners = shapely.multipoints(shapely.get_coordinates(lines))
    inner = region.boundary.intersection(device.area).difference(lines.buffer(device.tolerance))
    parts = [part for part in shapely.get_parts(inner) if part.length > 0]
    borders = []
    for border in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts))):
        points = list(border.coords)
        for end in () if border.is_closed else (0, -1):
            tip = shapely.Point(points[end])
            target = corners if shapely.dwithin(corners, tip, 3 * device.tolerance) else lines
            points[end] = shapely.shortest_line(target, tip).coords[0]
        borders.append(shapely.LineString(points))
    return shapely.union_all([lines, *borders], grid_size=grid)


def _simplified(chain: list[Point], noise: float, most: float) -> list[Point]:
    """Douglas and Peucker's method, with a tolerance that follows the length of each chord."""
    points = np.array(chain) @ (1, 1j)
    kept, stretches = {0, len(chain) - 1}, [(0, len(chain) - 1)]
    while stretches:
        first, last = stretches.pop()
        chord, offsets = points[last] - points[first], points[first : last + 1] - points[first]
        along = np.clip((offsets / chord).real, 0, 1) if chord else 0
        distances = np.abs(offsets - along * chord)
        if distances.max() > max(noise, min(most, _BULGE * abs(chord))):
            kept.add(farthest := first + int(distances.argmax()))
            stretches += [(first, farthest), (farthest, last)]
    return [chain[at] for at in sorted(kept)]


def _chains(ring: list[Point], junctions: set[Point]) -> list[list[Point]]:
    ring = ring[:-1]
    cuts = [at for at, point in enumerate(ring) if point in junctions] or [ring.index(min(ring))]
    return [(ring * 2)[start : end + 1] for start, end in pairwise([*cuts, cuts[0] + len(ring)])]


def _owners(edges: list[Edge], device: Device) -> dict[Edge, str]:
    ends = np.array(edges)
    samples = shapely.points(np.concatenate([ends, ends.mean(axis=1, keepdims=True)], axis=1))
    owners = dict.fromkeys(edges, "")
    for name, metal in device.contacts.items():
        shapely.prepare(metal)
        is_on: Array = shapely.dwithin(metal, samples, 1.5 * device.tolerance).all(axis=1)
        owners |= {edges[at]: name for at in np.flatnonzero(is_on)}
    return owners


def trace_outline(device: Device, size: float) -> Outline:
    grid = device.tolerance / 10
    lines = shapely.union_all(shapely.get_parts(_rim(device)), grid_size=grid)
    for region in device.regions.values():
        lines = _with_border(lines, region, device, grid)
    faces = []
    for polygon in sorted(polygons_of(shapely.polygonize(shapely.get_parts(lines))), key=lambda p: p.bounds):
        if device.area.covers(inside := polygon.representative_point()):
            polygon = orient(polygon)
            name = next((name for name, region in device.regions.items() if region.covers(inside)), "")
            holes = sorted(polygon.interiors, key=lambda ring: ring.bounds)
            faces.append(Face(name, [list(ring.coords) for ring in (polygon.exterior, *holes)]))

    edges = {edge: None for face in faces for ring in face.rings for edge in pairwise(ring)}
    owners = _owners([edge for edge in edges if edge[::-1] not in edges], device)
    # The ends of contacts stay, and so do the points where three lines meet.
    degrees = Counter(point for edge in {tuple(sorted(edge)) for edge in edges} for point in edge)
    arriving = {end: owner for (_, end), owner in owners.items()}
    junctions = {point for point, degree in degrees.items() if degree != 2}
    junctions |= {start for (start, _), owner in owners.items() if arriving.get(start) != owner}

    boundary: dict[Edge, str] = {}
    for face in faces:
        for at, ring in enumerate(face.rings):
            points: list[Point] = []
            for chain in _chains(ring, junctions):
                step = 1 if chain < chain[::-1] else -1  # The faces on both sides must agree.
                simple = _simplified(chain[::step], 0.75 * device.tolerance, size / 50)[::step]
                if (first := (chain[0], chain[1])) in owners:
                    boundary |= dict.fromkeys(pairwise(simple), owners[first])
                points += simple[:-1]
            face.rings[at] = [*points, points[0]]
    return Outline(faces, boundary)

"""Draws the mesh with its metal and the names of the contacts."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.polygon import orient

from .._drawing.labels import contact_colour, legend, name_at, wrapped
from .._files import Array
from .device import Device
from .outline import Outline
from .shapes import Shape, extent_of, polygons_of

_SHEET, _METAL, _LEFT_OUT = "#dbe9f6", "#f1dfa4", "#e0a9a9"
_REGIONS = ("#c7e9c0", "#dadaeb", "#fdd0a2", "#fcc5e0")


def _paint(axes: Axes, shape: Shape, colour: str) -> None:
    for polygon in map(orient, polygons_of(shape)):
        rings = (Path(np.array(ring.coords), closed=True) for ring in (polygon.exterior, *polygon.interiors))
        axes.add_artist(PathPatch(Path.make_compound_path(*rings), facecolor=colour, linewidth=0))


def draw_layout(title: str, device: Device, outline: Outline, triangles: Array) -> Figure:
    margin = 0.12 * extent_of(device.area)
    left, bottom, right, top = np.add(device.area.bounds, (-margin, -margin, margin, margin))
    frame, aspect = shapely.box(left, bottom, right, top), (top - bottom) / (right - left)
    # Not through pyplot, which would keep the figure and show it in a notebook.
    figure = Figure(figsize=(max(5, min(9, 7 / aspect) + 2), min(9 * aspect, 7) + 1.1), layout="constrained")
    axes = figure.subplots()
    fills = [
        (device.area, _SHEET, "sheet"),
        (shapely.union_all(list(device.contacts.values())), _METAL, "metal"),
    ]
    for index, (name, region) in enumerate(device.regions.items()):
        fills.append((region.intersection(device.area), _REGIONS[index % len(_REGIONS)], f"region {name}"))
    fills += [] if device.left_out.is_empty else [(device.left_out, _LEFT_OUT, "left out")]
    for shape, colour, _ in fills:
        _paint(axes, shape.intersection(frame), colour)
    axes.add_collection(
        PolyCollection(list(triangles), facecolors="none", edgecolors="0.45", linewidths=0.25)
    )
    axes.add_collection(LineCollection(list(outline.boundary), colors="0.2", linewidths=0.9))
    for index, (name, metal) in enumerate(device.contacts.items()):
        edges = [edge for edge, owner in outline.boundary.items() if owner == name]
        axes.add_collection(LineCollection(edges, colors=contact_colour(index), linewidths=3.5, zorder=4))
        lines = shapely.MultiLineString(edges)
        for beside in polygons_of(lines.buffer(0.8 * margin).intersection(metal))[:2] or [lines]:
            name_at(axes, name, np.array(beside.representative_point().coords[0]), contact_colour(index))
    legend(axes, [(Patch(color=colour), name) for _, colour, name in fills])
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect=1, xlabel="x (µm)", ylabel="y (µm)")
    axes.set_title(wrapped(f"{title}: {len(triangles)} cells", 70))
    return figure

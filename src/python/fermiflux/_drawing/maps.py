"""The fields on a 2D mesh, or on a 3D one and planes through it."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from .._errors import InputError
from .._mesh import Mesh
from .._result import Result, Snapshot
from .._units import parse_quantity
from .colours import Colouring, colour_bar, layers_of
from .labels import with_unit
from .panels import new_figure
from .quantities import Quantity, is_thermal, read_quantity, strong_axes
from .section import flat_section, slice_section
from .solid import Solid
from .view import View


def _views(mesh: Mesh, planes: Sequence[str]) -> list[View]:
    if mesh.dimension == 2:
        return [View(mesh, flat_section(mesh))]
    # Rounded, since the facets of a curved surface put the middle slightly off.
    grain = 10 ** np.floor(np.log10(np.ptp(mesh.points, axis=0)) - 1.5)
    middle = np.round((mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2 / grain) * grain
    views = []
    for plane in planes or "zyx":
        if (found := re.fullmatch(r"\s*([xyz])\s*(?:=(.*))?", plane)) is None:
            raise InputError(f'expected a plane such as "z" or "z=50 nm", not "{plane}"')
        normal = "xyz".index(found[1])
        position = float(middle[normal]) if found[2] is None else parse_quantity(found[2], "m")
        caption = f"{found[1]} = {with_unit(position, 'm')}"
        views.append(
            View(mesh, slice_section(mesh, normal, position), caption, 600 if len(planes) == 1 else 400)
        )
    return views


def _read(result: Result, snapshot: Snapshot, name: str) -> Quantity:
    """A vector with one component, like the current in a wire's cross-section, keeps its sign or phase."""
    quantity = read_quantity(result, snapshot, name)
    if quantity.values.ndim == 2 and len(axes := strong_axes(quantity.values)) == 1:
        return read_quantity(result, snapshot, f"{name}.{axes[0]}")
    return quantity


def _flow(result: Result, snapshot: Snapshot, name: str, lines: str | None) -> Quantity | None:
    if lines == "none":
        return None
    if lines is None:
        key = name.partition(".")[0]
        if key in ("current_density", "heat_flux", "drift_velocity"):
            lines = key
        else:
            lines = "heat_flux" if key == "temperature" and is_thermal(result) else "current_density"
    flow = read_quantity(result, snapshot, lines)
    if flow.values.ndim != 2:
        raise InputError(
            f"streamlines follow current_density, heat_flux, drift_velocity or none, not {lines}"
        )
    return flow


def _height(views: list[View]) -> float:
    """In inches, like all sizes here."""
    if len(views) > 1:
        return min(3.0, 11 / sum(1 / view.aspect for view in views))
    aspect = views[0].aspect
    return min(7.5 * aspect, 3.6) if aspect < 0.6 else min(5.8, 4.6 * aspect)


def draw_maps(
    result: Result,
    snapshot: Snapshot,
    names: list[str],
    note: str,
    lines: str | None,
    planes: Sequence[str],
    wish: Colouring,
) -> Figure:
    mesh = result.mesh
    views = _views(mesh, planes)
    solid = Solid(mesh) if mesh.dimension == 3 and not planes else None
    shown = np.unique(
        np.concatenate([view.section.cells for view in views] + ([solid.cells] if solid else []))
    )
    layers = [
        (layer, _flow(result, snapshot, name, lines))
        for name in names
        for layer in layers_of(_read(result, snapshot, name), shown, mesh._rows(mesh.volumes)[shown], wish)
    ]

    # Each layer has a colour bar, a pair of axes for each view, and above them the solid.
    height = _height(views)
    widths = [height / view.aspect for view in views]
    columns = 1 if len(views) > 1 or views[0].aspect < 0.6 else min(2, len(layers))
    rows = -(-len(layers) // columns)
    heights = ([min(4.4, 8 * solid.aspect) + 0.5] if solid else []) + [max(height, 1.5) + 1.3]
    size = (max(5, columns * (sum(widths) + 1.1 * len(views) + 1.2)), rows * sum(heights) + 0.5)
    figure = new_figure(result.title, note, size)
    ratios = ([heights[0], max(height, 1.5) + 0.2] if solid else [1]) * rows
    grid = figure.add_gridspec(
        len(ratios), columns * len(views), width_ratios=widths * columns, height_ratios=ratios
    )

    for index, (layer, flow) in enumerate(layers):
        if solid:
            solid.draw(figure.add_subplot(grid[2 * index, :]), layer.values, layer.style)
        first = (2 * index + 1 if solid else index) * len(views)
        streamed = False
        for at, view in enumerate(views):
            axes = figure.add_subplot(grid[first + at])
            view.colour(axes, layer.values, layer.style)
            if flow is not None and not layer.is_phase:
                streamed |= view.stream(axes, flow.values.real)
            view.outline(axes)
            view.frame(axes)
        remark = ""
        if flow is not None and streamed:
            remark = f"lines: {flow.label}" + (" at phase 0" if np.iscomplexobj(flow.values) else "")
        colour_bar(axes, (widths[-1], height), layer, remark)
    return figure

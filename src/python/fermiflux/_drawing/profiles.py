"""The fields on a mesh with one axis."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from .._result import Result, Snapshot
from .labels import with_unit
from .panels import Curve, Panel, draw_panels
from .quantities import read_quantity, strong_axes


def _panels(result: Result, snapshots: list[Snapshot], name: str) -> list[Panel]:
    position = result.mesh.centres[:, 0]
    order = position.argsort()
    quantities = [read_quantity(result, snapshot, name) for snapshot in snapshots]
    first = quantities[0]
    if first.values.ndim == 2:
        components = strong_axes(np.concatenate([quantity.values for quantity in quantities]))
        return [panel for index in components for panel in _panels(result, snapshots, f"{name}.{index}")]
    curves = []
    for index, (snapshot, quantity) in enumerate(zip(snapshots, quantities, strict=True)):
        label = ""
        style: dict[str, Any] = {"marker": "." if position.size <= 40 else "", "color": "C0"}
        if len(snapshots) > 1:
            label = with_unit(snapshot.time, "s")
            style = {"color": colormaps["viridis"](0.9 * index / (len(snapshots) - 1))}
        curves.append(Curve(label, position[order], quantity.values[order], style))
    return [Panel(first.label, first.unit, curves)]


def draw_profiles(result: Result, snapshots: list[Snapshot], names: list[str], note: str) -> Figure:
    panels = [panel for name in names for panel in _panels(result, snapshots, name)]
    return draw_panels(result.title, note, panels, "x", "m")

"""The fields on a 2D mesh, or on planes through a 3D one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from .._errors import InputError
from .._files import Array
from .._mesh import Mesh
from .._result import Result, Snapshot
from .labels import parse_quantity, phase_in_degrees, scale_for, scale_of, with_unit
from .panels import new_figure
from .quantities import Quantity, is_thermal, read_quantity, strong_axes
from .section import flat_section, slice_section
from .view import View


@dataclass(frozen=True)
class _Layer:
    """Values in the units of their label, and their colours."""

    label: str
    values: Array
    style: dict[str, Any]
    extend: str = "neither"
    is_phase: bool = False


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


def _light(name: str, start: float, end: float) -> ListedColormap:
    """Without its darkest parts, on which streamlines would vanish."""
    return ListedColormap(colormaps[name](np.linspace(start, end, 255)))


def _coloured(label: str, values: Array, shown: Array, is_heat: bool) -> _Layer:
    low, high = values[shown].min(), values[shown].max()
    # The peak at a narrow contact would wash out everything else.
    bulk_low, bulk_high = np.percentile(values[shown], [1, 99])
    reach = 0.25 * (bulk_high - bulk_low)
    below, above = reach > 0 and low < bulk_low - reach, reach > 0 and high > bulk_high + reach
    low, high = bulk_low if below else low, bulk_high if above else high
    if low < -0.05 * high and high > -0.05 * low:
        low, high = min(low, -high), max(high, -low)
        colours = _light("RdBu_r", 0.1, 0.9)
    else:
        colours = _light("YlOrRd" if is_heat else "YlGnBu", 0, 0.7)
        if high - low < 1e-3 * max(abs(low), abs(high)):  # Uniform, but for the solver's error.
            low, high = min(0, 1.5 * low), max(0, 1.5 * high)
    extend = ("neither", "min", "max", "both")[
        int(values[shown].min() < low) + 2 * int(values[shown].max() > high)
    ]
    return _Layer(
        label, values, {"cmap": colours, "norm": Normalize(low, high if high > low else low + 1)}, extend
    )


def _layers(quantity: Quantity, shown: Array) -> list[_Layer]:
    values, is_heat = quantity.values, quantity.key in ("temperature", "heat_flux")
    if values.ndim == 1 and not np.iscomplexobj(values):
        scale = scale_for(values[shown], quantity.unit)
        return [_coloured(scale.label(quantity.label), scale(values), shown, is_heat)]
    size = np.linalg.norm(values.reshape(len(values), -1), axis=1)
    scale = scale_of(size[shown], quantity.unit)
    layers = [_coloured(scale.label(f"|{quantity.label}|"), scale(size), shown, is_heat)]
    if values.ndim == 1:
        style = {"cmap": colormaps["twilight"], "norm": Normalize(-180, 180)}
        layers.append(
            _Layer(f"phase of the {quantity.label} (°)", phase_in_degrees(values), style, is_phase=True)
        )
    return layers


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
        is_vector = snapshot[key].ndim > len(result.mesh.shape)
        lines = (
            key
            if is_vector
            else "heat_flux"
            if key == "temperature" and is_thermal(result)
            else "current_density"
        )
    flow = read_quantity(result, snapshot, lines)
    if flow.values.ndim != 2:
        raise InputError(
            f"streamlines follow current_density, heat_flux, drift_velocity or none, not {lines}"
        )
    return flow


def draw_maps(
    result: Result, snapshot: Snapshot, names: list[str], note: str, lines: str | None, planes: Sequence[str]
) -> Figure:
    views = _views(result.mesh, planes)
    shown = np.unique(np.concatenate([view.section.cells for view in views]))
    layers = [
        (layer, _flow(result, snapshot, name, lines))
        for name in names
        for layer in _layers(_read(result, snapshot, name), shown)
    ]

    # Sizes are in inches. Each layer has a colour bar, and a pair of axes for each view.
    wide = len(views) == 1 and views[0].aspect < 0.6
    height = (
        min(7.5 * views[0].aspect, 3.6)
        if wide
        else 3.0
        if len(views) > 1
        else min(5.8, 4.6 * views[0].aspect)
    )
    if len(views) > 1:
        height = min(height, 11 / sum(1 / view.aspect for view in views))
    widths = [height / view.aspect for view in views]
    rows, columns = (
        (len(layers), 1) if wide or len(views) > 1 else (-(-len(layers) // 2), min(2, len(layers)))
    )
    size = (max(5, columns * (sum(widths) + 1.1 * len(views) + 1.2)), rows * (max(height, 1.5) + 1.3) + 0.5)
    figure = new_figure(result.title, note, size)
    grid = figure.add_gridspec(rows, columns * len(views), width_ratios=widths * columns)

    for index, (layer, flow) in enumerate(layers):
        all_axes = [figure.add_subplot(grid[index * len(views) + at]) for at in range(len(views))]
        streamed = False
        for view, axes in zip(views, all_axes, strict=True):
            image = view.colour(axes, layer.values, **layer.style)
            if flow is not None and not layer.is_phase:
                streamed |= view.stream(axes, flow.values.real)
            view.frame(axes)
        label = layer.label
        if flow is not None and streamed:
            label += f"\nlines: {flow.label}" + (" at phase 0" if np.iscomplexobj(flow.values) else "")
        bar_height = max(1, 1.5 / height)
        bar_axes = all_axes[-1].inset_axes(
            (1 + 0.35 / widths[-1], (1 - bar_height) / 2, 0.16 / widths[-1], bar_height)
        )
        bar = figure.colorbar(image, cax=bar_axes, label=label, extend=layer.extend)
        if layer.is_phase:
            bar.set_ticks(range(-180, 181, 90))
    return figure

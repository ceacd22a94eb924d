"""The stray field above a device, as a scanning probe would record it."""

import numpy as np
from matplotlib.figure import Figure

from .._result import Result
from .._stray_field import Axis, stray_field, unit_vector
from .._units import parse_quantity
from .colours import Colouring, colour_bar, layers_of
from .labels import scale_of, with_unit
from .panels import Curve, Panel, draw_panels, new_figure
from .quantities import Quantity
from .section import flat_section, slice_section
from .view import View

_PIXELS = 110  # Along each side of a square picture.


def draw_scan(
    result: Result,
    note: str,
    height: str | float,
    axis: Axis,
    leads: bool,
    time: str | float | None,
    wish: Colouring,
) -> Figure:
    mesh, lift = result.mesh, parse_quantity(height, "m")
    direction = ", ".join(f"{part:.2g}" for part in unit_vector(axis))
    label = f"stray field along {axis if axis in tuple('xyz') else f'({direction})'}"
    note = ", ".join(filter(None, [f"{with_unit(lift, 'm')} above the device", note]))
    sizes = np.ptp(mesh.points, axis=0)[: min(mesh.dimension, 2)]
    margin = 0.25 * sizes.min() + 2 * abs(lift)
    low, high = mesh.points.min(axis=0)[:2] - margin, mesh.points.max(axis=0)[:2] + margin
    if mesh.dimension == 1:
        x = np.linspace(low[0], high[0], 400)
        values = stray_field(result, height, x, axis=axis, leads=leads, time=time)
        return draw_panels(result.title, note, [Panel(label, "T", [Curve("", x, values)])], "x", "m")

    aspect = float(np.clip((high - low)[1] / (high - low)[0], 1 / 8, 8))
    counts = (_PIXELS * np.sqrt([1 / aspect, aspect])).astype(int)
    x, y = (low[at] + (np.arange(n) + 0.5) / n * (high - low)[at] for at, n in enumerate(counts))
    values = stray_field(result, height, x, y[:, None], axis=axis, leads=leads, time=time).ravel()
    wish = Colouring(wish.limits, wish.scale or "linear")
    quantity = Quantity("stray_field", label, "T", values)
    layers = layers_of(quantity, np.arange(values.size), np.ones(values.size), wish)

    is_flat = mesh.dimension == 2
    view = View(mesh, flat_section(mesh) if is_flat else slice_section(mesh, 2, mesh.points[:, 2].mean()))
    size = (min(7.5, 5 / aspect), min(7.5 * aspect, 5))
    figure = new_figure(
        result.title, note, (max(5, size[0] + 2.3), len(layers) * (max(size[1], 1.5) + 1.3) + 0.5)
    )
    (left, bottom), (right, top) = scale_of(mesh.points, "m")(np.array([low, high]))
    for axes, layer in zip(figure.subplots(len(layers), squeeze=False)[:, 0], layers, strict=True):
        axes.imshow(
            layer.values.reshape(len(y), len(x)),
            extent=(left, right, bottom, top),
            origin="lower",
            interpolation="nearest" if layer.is_phase else "bilinear",
            aspect=aspect * (right - left) / (top - bottom),
            **layer.style,
        )
        view.outline(axes)
        view.frame(axes, low, high, aspect)
        colour_bar(axes, size, layer)
    return figure

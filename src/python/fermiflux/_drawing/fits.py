"""Measured curves with their fit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._fit_result import Fit, FittedCurve
from .curves import is_geometric
from .labels import legend, scale_of, short_key, with_unit, wrapped
from .panels import new_figure


def _draw(above: Axes, below: Axes, curves: list[FittedCurve]) -> None:
    first = curves[0]
    all_x = np.concatenate([curve.x for curve in curves])
    x_scale = scale_of(all_x, first.units[first.key])
    y_scale = scale_of(np.concatenate([curve.measured for curve in curves]), first.units[first.result])
    entries = []
    for index, curve in enumerate(curves):
        x, order, colour = x_scale(curve.x), curve.x.argsort(), f"C{index}"
        dots = {"color": colour, "markersize": 3.5 if len(x) < 80 else 1.5}
        errors = y_scale(curve.error) if len(x) < 80 else None
        points = above.errorbar(x, y_scale(curve.measured), errors, fmt="o", elinewidth=0.8, **dots)
        line_colour = colour if len(curves) > 1 else "0.15"
        marker = "_" if np.ptp(x) == 0 else ""
        (line,) = above.plot(
            x[order], y_scale(curve.fitted)[order], color=line_colour, marker=marker, zorder=3
        )
        below.plot(x, (curve.measured - curve.fitted) / curve.error, "o", **dots)
        parts = (
            f"{short_key(key)} = {with_unit(value, curve.units[key])}" for key, value in curve.fixed.items()
        )
        label = ", ".join(parts) or f"curve {index + 1}"
        entries += [(line, label)] if len(curves) > 1 else [(points, "data"), (line, "fit")]
    legend(above, entries)
    above.set_ylabel(wrapped(y_scale.label(first.result), 30))
    above.tick_params(labelbottom=False)
    below.axhline(0, color="0.15", linewidth=0.8)
    below.set(
        xlabel=wrapped(x_scale.label(first.key or "no key is varied"), 50), ylabel="(data − fit)\n/ error"
    )
    if is_geometric(all_x):
        below.set_xscale("log")
    for axes in (above, below):
        axes.grid(alpha=0.25)


def draw_fit(fit: Fit) -> Figure:
    panels: dict[tuple[str, str], list[FittedCurve]] = {}
    for curve in fit.curves:
        panels.setdefault((curve.result, curve.key), []).append(curve)
    values = []
    for key, parameter in fit.parameters.items():
        value, error, unit = parameter["value"], parameter["error"], parameter["unit"]
        spread = f"± {with_unit(float(f'{error:.2g}'), unit)}" if np.isfinite(error) else "(undetermined)"
        values.append(
            f"{short_key(key)} = {with_unit(value, unit)} {spread}".replace(" ", "\N{NO-BREAK SPACE}")
        )
    columns = 1 if len(panels) < 3 else 2
    rows = -(-len(panels) // columns)
    note = ",  ".join(values + ([] if fit.converged else ["NOT CONVERGED"]))
    figure = new_figure(fit.title, note, (7.5 * columns**0.8, 0.8 + 3.6 * rows))
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1] * rows)
    for index, curves in enumerate(panels.values()):
        row, column = divmod(index, columns)
        above = figure.add_subplot(grid[2 * row, column])
        _draw(above, figure.add_subplot(grid[2 * row + 1, column], sharex=above), curves)
    return figure

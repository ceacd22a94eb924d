"""Figures, and the curves that profiles, traces and sweeps share."""

from dataclasses import dataclass, field
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._files import Array
from .labels import legend, phase_in_degrees, scale_for, scale_of, wrapped


@dataclass(frozen=True)
class Curve:
    label: str
    x: Array
    y: Array
    style: dict[str, Any] = field(default_factory=dict)
    doubtful: Array | None = None  # Marks the points that did not converge.
    errors: Array | None = None  # Absolute, and one magnitude for a complex value.


@dataclass(frozen=True)
class Panel:
    name: str
    unit: str
    curves: list[Curve]


def new_figure(title: str, note: str, size: tuple[float, float]) -> Figure:
    figure = plt.figure(figsize=size, layout="constrained")
    figure.suptitle("\n".join(wrapped(line, int(10.5 * size[0])) for line in (title, note) if line))
    return figure


def _unwrapped(values: Array) -> Array:
    phase = phase_in_degrees(values)
    known = np.isfinite(phase)
    phase[known] = np.unwrap(phase[known], period=360)
    return phase


def _phase_errors(curve: Curve) -> Array | None:
    """The angle that the circle of an error spans, seen from 0."""
    if curve.errors is None:
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        share = curve.errors / np.abs(curve.y)
        return np.where(share >= 1, 180, np.degrees(np.arcsin(share)))


def _draw_errors(axes: Axes, x: Array, y: Array, errors: Array, line: Line2D) -> None:
    """Bars, or a band where they would crowd."""
    if len(x) > 25 and x.dtype.kind != "U":
        axes.fill_between(x, y - errors, y + errors, color=line.get_color(), alpha=0.25, linewidth=0)
    else:
        axes.errorbar(x, y, errors, fmt="none", ecolor=line.get_color(), elinewidth=1, capsize=2.5)


def _draw(
    axes: Axes, panel: Panel, xs: list[Array], ys: list[Array], errors: list[Array | None], has_legend: bool
) -> None:
    entries, rings = [], []
    for index, (curve, x, y, error) in enumerate(zip(panel.curves, xs, ys, errors, strict=True)):
        # Curves often coincide, as do the currents of a symmetric device.
        dashes: dict[str, Any] = {} if "color" in curve.style else {"linestyle": ("-", "--", "-.")[index % 3]}
        entries.append((axes.plot(x, y, **(dashes | curve.style))[0], curve.label))
        if error is not None and (error > 0).any():
            _draw_errors(axes, x, y, error, entries[-1][0])
        if curve.doubtful is not None and curve.doubtful.any():
            rings = axes.plot(x[curve.doubtful], y[curve.doubtful], "o", color="red", mfc="none", ms=9)
    entries = [entry for entry in entries if entry[1]] + [(ring, "not converged") for ring in rings]
    if entries and has_legend:
        legend(axes, entries)
    axes.grid(alpha=0.25)
    axes.ticklabel_format(axis="y", useOffset=False)


def _show_as_constant(axes: Axes, ys: list[Array]) -> None:
    """A conserved flux would otherwise fill the axes with its rounding errors."""
    values = np.concatenate(ys)
    values = values[np.isfinite(values)]
    if values.size and np.ptp(values) < 1e-2 * np.abs(values).max():
        axes.set_ylim(min(0, 1.2 * values[0]), max(0, 1.2 * values[0]))


def draw_panels(
    title: str, note: str, panels: list[Panel], x_name: str, x_unit: str, logarithmic: bool = False
) -> Figure:
    """One panel below the other. Complex values get their amplitude, and beside it their phase."""
    harmonic = any(np.iscomplexobj(curve.y) for panel in panels for curve in panel.curves)
    figure = new_figure(title, note, (10.5 if harmonic else 7, max(4.4, 0.9 + 2.1 * len(panels))))
    grid = figure.subplots(len(panels), 1 + harmonic, sharex=True, squeeze=False)
    all_x = np.concatenate([curve.x for panel in panels for curve in panel.curves])
    is_text = all_x.dtype.kind == "U"
    x_scale = scale_of(1 if is_text else all_x, x_unit)
    for row, panel in zip(grid, panels, strict=True):
        xs = [np.char.replace(c.x, "$", r"\$") if is_text else x_scale(c.x) for c in panel.curves]
        ys = [np.abs(curve.y) if harmonic else curve.y for curve in panel.curves]
        scale = (scale_of if harmonic else scale_for)(np.concatenate(ys), panel.unit)
        errors = [None if curve.errors is None else curve.errors / scale.factor for curve in panel.curves]
        _draw(row[0], panel, xs, [scale(y) for y in ys], errors, has_legend=not harmonic)
        if panel.unit.startswith(("A", "W")):
            _show_as_constant(row[0], [scale(y) for y in ys])
        row[0].set_ylabel(wrapped(scale.label(f"|{panel.name}|" if harmonic else panel.name), 26))
        if harmonic:
            phases = [_unwrapped(curve.y) for curve in panel.curves]
            _draw(row[1], panel, xs, phases, list(map(_phase_errors, panel.curves)), has_legend=True)
            row[1].set_ylabel("phase (°)")
            low, high = row[1].get_ylim()
            row[1].set_ylim(min(low, high - 0.5), max(high, low + 0.5))
    for axes in grid[-1]:
        axes.set_xlabel(wrapped(x_scale.label(x_name), 60))
        if logarithmic:
            axes.set_xscale("log")
    figure.align_ylabels()
    return figure

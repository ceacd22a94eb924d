"""Chooses the colours of a map, and draws their bar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, SymLogNorm
from matplotlib.ticker import FuncFormatter

from .._errors import InputError
from .._files import Array
from .._units import parse_quantity
from .labels import Scale, phase_in_degrees, scale_for, scale_from, scale_of
from .quantities import Quantity

# The zero of these says nothing about the device, so a logarithm counts from their median.
_LEVELS = ("potential", "chemical_potential", "density", "temperature", "lattice_temperature")


@dataclass(frozen=True)
class Colouring:
    """What the user asked for."""

    limits: Sequence[str | float] | None = None
    scale: str | None = None


@dataclass(frozen=True)
class Layer:
    """Values in the units of their label, and their colours."""

    label: str
    values: Array
    style: dict[str, Any]
    extend: str = "neither"
    is_phase: bool = False


def _light(name: str, start: float, end: float) -> ListedColormap:
    """Without its darkest parts, on which streamlines would vanish."""
    return ListedColormap(colormaps[name](np.linspace(start, end, 255)))


def _quartiles(values: Array, areas: Array) -> Array:
    order = values.argsort()
    shares = (np.cumsum(areas[order]) - areas[order] / 2) / areas.sum()
    quartiles: Array = np.interp([0.25, 0.5, 0.75], shares, values[order])
    return quartiles


def _bulk_range(values: Array) -> tuple[float, float]:
    """The peak at a narrow contact would wash out everything else."""
    low, high = values.min(), values.max()
    bulk_low, bulk_high = np.percentile(values, [1, 99])
    reach = 0.25 * (bulk_high - bulk_low)
    below, above = reach > 0 and low < bulk_low - reach, reach > 0 and high > bulk_high + reach
    low, high = bulk_low if below else low, bulk_high if above else high
    if low < -0.05 * high and high > -0.05 * low:
        return min(low, -high), max(high, -low)
    if high - low < 1e-3 * max(abs(low), abs(high)):  # Uniform, but for the solver's error.
        low, high = min(0, 1.5 * low), max(0, 1.5 * high)
    return low, high if high > low else low + 1


def _style(low: float, high: float, linear_within: float | None, is_heat: bool) -> dict[str, Any]:
    def norm(low: float, high: float) -> Normalize:
        if linear_within is None:
            return Normalize(low, high)
        return SymLogNorm(linear_within, vmin=low, vmax=high, base=10)

    reach = max(-low, high)
    start, end = np.asarray(norm(-reach, reach)(np.array([low, high])), dtype=float)
    if start < 0.475 and end > 0.525:  # White stays at zero.
        colours = _light("RdBu_r", 0.1 + 0.8 * start, 0.1 + 0.8 * end)
    else:
        colours = _light("YlOrRd" if is_heat else "YlGnBu", 0, 0.7)
    return {"cmap": colours, "norm": norm(low, high)}


def _coloured(quantity: Quantity, shown: Array, areas: Array, wish: Colouring) -> Layer:
    visible = quantity.values[shown]
    limits = (
        None if wish.limits is None else np.array([parse_quantity(end, quantity.unit) for end in wish.limits])
    )
    if limits is not None and not (len(limits) == 2 and -np.inf < limits[0] < limits[1] < np.inf):
        raise InputError(f"the range takes a low value and a higher one, not {wish.limits}")
    lower, median, upper = _quartiles(visible, areas)
    centre = median if quantity.key in _LEVELS else 0
    below, above = centre - visible.min(), visible.max() - centre
    # A linear scale would give half of the device one colour, and hide the weaker of two signs.
    is_peaked = max(upper - centre, centre - lower) < 0.02 * max(below, above) < 5 * min(below, above)
    scale: Scale = scale_for(visible if limits is None else limits, quantity.unit)
    linear_within = None
    if (wish.scale == "symlog" or (wish.scale is None and limits is None and is_peaked)) and max(
        below, above
    ) > 0:
        ends = np.array([visible.min(), visible.max()]) if limits is None else limits
        reach = np.abs(ends - centre).max()
        width = np.clip(max(upper - centre, centre - lower), 3e-3 * reach, 0.1 * reach)
        scale = scale_from(centre, width / 300, ends, quantity.unit)
        linear_within = 10.0 ** math.floor(math.log10(width / scale.factor))
        low, high = scale(ends)
    else:
        low, high = _bulk_range(scale(visible)) if limits is None else scale(limits)
    beyond = int(scale(visible).min() < low) + 2 * int(scale(visible).max() > high)
    is_heat = quantity.key.endswith(("temperature", "heat_flux"))
    style = _style(low, high if high > low else low + 1, linear_within, is_heat)
    return Layer(
        scale.label(quantity.label), scale(quantity.values), style, ("neither", "min", "max", "both")[beyond]
    )


def layers_of(quantity: Quantity, shown: Array, areas: Array, wish: Colouring) -> list[Layer]:
    """A vector gives its length, a complex value its amplitude and phase. `areas` are of rows shown."""
    values = quantity.values
    if values.ndim == 1 and not np.iscomplexobj(values):
        return [_coloured(quantity, shown, areas, wish)]
    size = np.linalg.norm(values.reshape(len(values), -1), axis=1)
    key = f"size_of_{quantity.key}"
    layers = [_coloured(Quantity(key, f"|{quantity.label}|", quantity.unit, size), shown, areas, wish)]
    if values.ndim == 1:
        style = {"cmap": colormaps["twilight"], "norm": Normalize(-180, 180)}
        layers.append(
            Layer(f"phase of the {quantity.label} (°)", phase_in_degrees(values), style, is_phase=True)
        )
    return layers


def speed_layer(speeds: Array) -> Layer:
    """For a Fermi surface, whose speed may be the same everywhere."""
    scale = scale_of(speeds, "m/s")
    low, high = scale(speeds).min(), scale(speeds).max()
    margin = max(0, 0.02 * high - (high - low) / 2)
    style = {"cmap": _light("viridis", 0.2, 1), "norm": Normalize(low - margin, high + margin)}
    return Layer(scale.label("speed"), scale(speeds), style)


def colour_bar(axes: Axes, size: tuple[float, float], layer: Layer, remark: str = "") -> None:
    """Stands beside axes of about this size in inches."""
    height = min(max(1, 1.5 / size[1]), 4.6 / size[1])
    place = axes.inset_axes((1 + 0.35 / size[0], (1 - height) / 2, 0.16 / size[0], height))
    label = "\n".join(filter(None, [layer.label, remark]))
    bar = place.figure.colorbar(ScalarMappable(**layer.style), cax=place, label=label, extend=layer.extend)
    if layer.is_phase:
        bar.set_ticks(list(range(-180, 181, 90)))
    elif isinstance(norm := layer.style["norm"], SymLogNorm):
        decades = norm.linthresh * 10.0 ** np.arange(6)
        ticks = np.concatenate([-decades, [0], decades])
        bar.set_ticks(sorted(ticks[(ticks >= norm.vmin) & (ticks <= norm.vmax)]))
        place.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))

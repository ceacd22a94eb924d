"""Convergence, time traces and sweeps: the columns of a table against one of them."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._errors import InputError
from .._files import Array, NamedArrays
from .._readings import parse_reading
from .._result import Result
from .._studies import Sweep
from .labels import legend, short_key, with_unit
from .panels import Curve, Panel, draw_panels, new_figure
from .quantities import component_label, is_driven

# By the name and unit of a panel, its labelled columns with their errors.
_Groups = dict[tuple[str, str], list[tuple[str, Array, Array | None]]]


def matching(table: NamedArrays, pattern: str) -> list[str]:
    """The column of this name, or else its components, or the columns that match it as a pattern with *."""
    if pattern in table:
        return [pattern]
    columns = (column for column in table if column.endswith(".error") == pattern.endswith(".error"))
    return [column for column in columns if column[:-1] == f"{pattern}." or fnmatchcase(column, pattern)]


def _grouped(table: NamedArrays, units: dict[str, str], patterns: Sequence[str]) -> _Groups:
    groups: _Groups = {}
    for pattern in patterns:
        columns = [column for column in matching(table, pattern) if table[column].dtype.kind != "U"]
        if not columns:
            example = next((column for column in table if parse_reading(column)), "residual")
            raise InputError(f"no column of numbers is named {pattern}; they are named like {example}")
        for column in columns:
            if reading := parse_reading(column):
                place = "" if reading.group in ("probes", "mean", "resistances") else f"{reading.group[:-1]} "
                key = place + component_label(reading.quantity, reading.axis), units.get(reading.quantity, "")
                groups.setdefault(key, []).append((reading.name, table[column], table.get(f"{column}.error")))
            else:
                groups[column, units.get(column, "")] = [("", table[column], None)]
    return groups


def _telling(table: NamedArrays, units: dict[str, str], driven: bool) -> _Groups:
    """Resistances, and the readings that vary. Without contacts: driven means, or else the probes."""

    def spread(values: Array) -> float:
        values = values[np.isfinite(values)]
        return float(np.abs(values - values[0]).max()) if values.size else 0

    def varies(pattern: str) -> bool:
        siblings = matching(table, pattern[:-1] + "?" if pattern[-1].isdigit() else pattern)
        largest = max((np.abs(np.nan_to_num(table[column])).max(initial=0) for column in siblings), default=0)
        # A temperature is far from zero, and matters however little it varies.
        floor = (1e-12 if pattern.endswith("temperature") else 1e-5) * largest
        return any(spread(table[column]) > floor for column in matching(table, pattern))

    contacts = [f"contacts.*.{quantity}" for quantity in ("voltage", "current", "heat_current")]
    contacts += ["contacts.*.lattice_heat_current", "gates.*.current", "*noise_temperature"]
    probes = ["probes.*.potential", "probes.*.temperature", "probes.*.lattice_temperature"]
    means = [f"mean.{quantity}.{axis}" for quantity in ("current_density", "heat_flux") for axis in range(3)]
    if matching(table, contacts[0]):
        chosen = list(filter(varies, contacts + probes)) or [contacts[1]]
    else:
        chosen = list(filter(varies, means if driven else probes)) or [
            "mean.current_density" if driven else "mean.temperature"
        ]
    return _grouped(table, units, matching(table, "resistances.*") + chosen)


def _history(result: Result) -> NamedArrays:
    if not result.history or not result.history["step"].size:
        raise InputError("the run has no rows in history.csv")
    return result.history


def draw_traces(result: Result, patterns: Sequence[str], note: str) -> Figure:
    table = _history(result)
    groups = (
        _grouped(table, result.units, patterns)
        if patterns
        else _telling(table, result.units, is_driven(result))
    )
    x_name, x_unit = ("time", "s") if table["time"].any() else ("step", "")
    panels = [
        Panel(name, unit, [Curve(label, table[x_name], values) for label, values, _ in columns])
        for (name, unit), columns in groups.items()
    ]
    return draw_panels(result.title, note, panels, x_name, x_unit)


def draw_convergence(result: Result, note: str) -> Figure:
    table = _history(result)
    figure = new_figure(result.title, note, (7, 4.2))
    axes = figure.subplots()
    residual = np.where(table["residual"] > 0, table["residual"], np.nan)
    entries = [(axes.plot(table["step"], residual, marker="." if len(residual) < 80 else "")[0], "residual")]
    solver = result.case.get("solver", {})
    if "tolerance" in solver and solver["mode"] != "transient":
        entries.append((axes.axhline(solver["tolerance"], color="0.4", linestyle="--"), "tolerance"))
    axes.set(xlabel="step" if table["time"].any() else "iteration", ylabel="residual", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.25)
    legend(axes, entries)
    return figure


def is_geometric(values: Array) -> bool:
    """Whether the values are spread more evenly in their logarithm, over more than a decade."""
    values = np.unique(values)
    if values.dtype.kind == "U" or len(values) < 3 or not 0 < 10 * values[0] < values[-1] < np.inf:
        return False
    linear, logarithmic = (steps.std() / steps.mean() for steps in (np.diff(values), np.diff(np.log(values))))
    return bool(logarithmic < linear)


def _families(sweep: Sweep, x: str) -> dict[str, Array]:
    """The rows that share the values of the other varied keys, in the order of x, by a label."""
    others = [key for key in sweep.varied if key != x]
    families: dict[tuple[str | float, ...], list[int]] = {}
    for row in range(len(sweep.table[x])):
        families.setdefault(tuple(sweep.table[key][row] for key in others), []).append(row)
    labelled = {}
    for values, rows in families.items():
        label = ", ".join(
            f"{short_key(key)} = " + (value if isinstance(value, str) else with_unit(value, sweep.units[key]))
            for key, value in zip(others, values, strict=True)
        )
        while label in labelled:  # Values that round alike.
            label += " "
        positions = sweep.table[x][rows]
        labelled[label] = (
            np.array(rows) if positions.dtype.kind == "U" else np.array(rows)[positions.argsort()]
        )
    return labelled


def _style(*places: tuple[int, int]) -> dict[str, Any]:
    """Takes two places as (index, count). Colours tell the larger count apart, and marks the smaller."""
    (few, _), (many, count) = sorted(places, key=lambda place: place[1])
    return {
        "color": f"C{many}" if count <= 10 else colormaps["viridis"](0.9 * many / (count - 1)),
        "linestyle": ("-", "--", ":", "-.")[few % 4],
        "marker": "os^vD"[few % 5],
        "markersize": 3.5,
    }


def draw_sweep(
    sweep: Sweep, patterns: Sequence[str], x: str | None, resistances: Sequence[Sequence[str]]
) -> Figure:
    table, status = sweep.table, sweep.table["status"]
    if (status == "failed").all():
        raise InputError("the sweep has no results to draw")
    if x is None:
        x = max(sweep.varied, key=lambda key: (table[key].dtype.kind != "U", len(np.unique(table[key]))))
    elif x not in sweep.varied:
        raise InputError(f"{x} was not varied; choose among {', '.join(sweep.varied)}")

    groups: list[tuple[tuple[str, str], list[tuple[str, Array, Array | None]]]] = []
    for plus, minus, source in resistances:
        unit = sweep.units["current"].replace("A", "Ω").replace("/", " ")
        label = f"({plus} − {minus}) / {source}"
        groups.append((("resistance", unit), [(label, sweep.resistance(plus, minus, source), None)]))
    chosen = (
        _grouped(table, sweep.units, patterns)
        if patterns or groups
        else _telling(table, sweep.units, driven=True)
    )
    groups += chosen.items()

    families = _families(sweep, x)
    positions, x_unit = table[x], sweep.units[x]
    if positions.dtype.kind != "U" and np.isinf(positions).any():  # No axis reaches that far.
        positions, x_unit = np.array([with_unit(value, x_unit) for value in positions]), ""
    panels = []
    for (name, unit), columns in groups:
        curves = []
        for index, (label, values, errors) in enumerate(columns):
            for number, (family, rows) in enumerate(families.items()):
                style = _style((index, len(columns)), (number, len(families)))
                if positions.dtype.kind == "U":
                    style |= {"linestyle": "", "markersize": 6}
                text = ", ".join(filter(None, [label, family.replace(" ", "\N{NO-BREAK SPACE}")]))
                doubtful, bars = status[rows] == "not_converged", None if errors is None else errors[rows]
                curves.append(Curve(text, positions[rows], values[rows], style, doubtful, bars))
        panels.append(Panel(name, unit, curves))
    missing = sweep.points - (status != "failed").sum()
    note = f"{missing} of {sweep.points} points failed or are missing" if missing else ""
    return draw_panels(sweep.title, note, panels, x, x_unit, is_geometric(positions))

"""Chooses the picture for a result and what was asked of it."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ._errors import InputError
from ._load import load
from ._result import Result
from ._sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _refuse(picture: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"the option {name} does not apply to {picture}")


def is_transient(result: Result) -> bool:
    return bool(result.case.get("solver", {}).get("mode") == "transient")


def kind_of(source: Result | Sweep, what: Sequence[str]) -> str:
    """One of fields, convergence, traces and sweep."""
    if isinstance(source, Sweep):
        return "sweep"
    if not what:
        return "fields" if source.snapshots else "convergence"
    kinds = set()
    for name in what:
        is_column = name.startswith(("contacts.", "probes.", "mean.")) or name in source.history
        kinds.add(name if name in ("convergence", "traces") else "traces" if is_column else "fields")
    if len(kinds) > 1:
        raise InputError(f"one picture cannot show both {' and '.join(sorted(kinds))}")
    return kinds.pop()


def _draw_fields(
    result: Result,
    what: Sequence[str],
    warning: str,
    time: str | float | None,
    lines: str | None,
    plane: str | Sequence[str] | None,
) -> "Figure":
    from ._drawing import labels, maps, profiles, quantities

    dimension = result.mesh.dimension
    _refuse(
        f"a {dimension}D mesh", plane=plane if dimension < 3 else None, lines=lines if dimension < 2 else None
    )
    snapshots = [quantities.nearest_snapshot(result, time)]
    note = ""
    if is_transient(result) and dimension == 1 and time is None and len(result.snapshots) > 1:
        chosen = np.unique(np.linspace(0, len(result.snapshots) - 1, 6).round().astype(int))
        snapshots = [result.snapshots[index] for index in chosen]
    elif is_transient(result) or time is not None:
        note = f"t = {labels.with_unit(snapshots[0].time, 's')}"
    elif frequency := result.case["solver"].get("frequency"):
        note = f"at {frequency}"
    note = ", ".join(filter(None, [note, warning]))

    names = list(what) or quantities.default_fields(result)[: None if dimension == 1 else 1]
    if dimension == 1:
        return profiles.draw_profiles(result, snapshots, names, note)
    planes = [plane] if isinstance(plane, str) else plane or []
    return maps.draw_maps(result, snapshots[0], names, note, lines, planes)


def plot(
    source: Result | Sweep | str | os.PathLike[str],
    *what: str,
    time: str | float | None = None,
    lines: str | None = None,
    plane: str | Sequence[str] | None = None,
    x: str | None = None,
    resistance: Sequence[str] | Sequence[Sequence[str]] | None = None,
) -> "Figure":
    """Draws results, and returns Matplotlib's figure.

    Args:
        source: What `run` or `load` gave, or a directory of results.
        what: Fields, such as "temperature" or "current_density.0"; or "convergence"; or "traces"; or
            columns of the history or the sweep, such as "contacts.*.current". By default, what suits.
        time: The nearest snapshot is drawn: "10 ps", or a number of seconds. By default the last.
        lines: What streamlines follow: "current_density", "heat_flux", "drift_velocity" or "none".
        plane: Through a 3D mesh: "z=50 nm", or "z" for the middle, or a list of these.
        x: The key along the horizontal axis, if a sweep varies several.
        resistance: Three contacts (plus, minus, source) for `Sweep.resistance`, or a list of such.
    """
    import matplotlib.pyplot as plt

    from ._drawing import curves

    loaded = source if isinstance(source, Result | Sweep) else load(source)
    kind = kind_of(loaded, what)
    if kind != "fields":
        _refuse(f"a picture of {'a sweep' if kind == 'sweep' else kind}", time=time, lines=lines, plane=plane)
    # Names are not TeX, whatever the user's settings.
    with plt.rc_context({"text.usetex": False, "text.parse_math": True}):
        if isinstance(loaded, Sweep):
            single = bool(resistance) and all(isinstance(name, str) for name in resistance or ())
            triples = [
                list(map(str, triple)) for triple in ([resistance or ()] if single else resistance or ())
            ]
            if any(len(triple) != 3 for triple in triples):
                raise InputError(
                    "a resistance takes three contacts: plus, minus and the source of the current"
                )
            return curves.draw_sweep(loaded, what, x, triples)

        _refuse("a single run", x=x, resistance=resistance)
        warning = "" if loaded.converged else "UNFINISHED" if is_transient(loaded) else "NOT CONVERGED"
        if kind == "convergence":
            return curves.draw_convergence(loaded, warning)
        if kind == "traces":
            return curves.draw_traces(loaded, [name for name in what if name != "traces"], warning)
        return _draw_fields(loaded, what, warning, time, lines, plane)

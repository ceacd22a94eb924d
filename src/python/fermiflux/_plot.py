"""Chooses the picture for a result and what was asked of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ._errors import InputError
from ._load import Directory, Loaded, load
from ._readings import GROUPS
from ._result import Result
from ._studies import Conductance, ErrorEstimates, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _refuse(picture: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"the option {name} does not apply to {picture}")


def _triples(contacts: Sequence[str] | Sequence[Sequence[str]]) -> list[list[str]]:
    is_single = len(contacts) > 0 and isinstance(contacts[0], str)
    triples = [list(map(str, triple)) for triple in ([contacts] if is_single else contacts)]
    if isinstance(contacts, str) or any(len(triple) != 3 for triple in triples):
        raise InputError("a resistance takes three contacts: plus, minus and the source of the current")
    return triples


def is_transient(result: Result) -> bool:
    return bool(result.case.get("solver", {}).get("mode") == "transient")


def kind_of(source: Loaded, what: Sequence[str]) -> str:
    """One of fields, convergence, traces, sweep and conductance."""
    if not isinstance(source, Result):
        return "sweep" if isinstance(source, Sweep) else "conductance"
    if not what:
        return "fields" if source.snapshots else "convergence"
    kinds = set()
    for name in what:
        is_column = name.startswith(GROUPS) or name in source.history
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
    source: Loaded | Directory,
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

    from ._drawing import curves, matrices

    loaded = source if isinstance(source, Loaded) else load(source, "sweep" if x or resistance else None)
    if isinstance(loaded, ErrorEstimates):
        raise InputError("error estimates have no picture; fermiflux converge prints them")
    kind = kind_of(loaded, what)
    if kind != "fields":
        _refuse(f"the {kind}", time=time, lines=lines, plane=plane)
    if kind != "sweep":
        _refuse(f"the {kind}", x=x, resistance=resistance)
    # Names are not TeX, whatever the user's settings.
    with plt.rc_context({"text.usetex": False, "text.parse_math": True}):
        if isinstance(loaded, Sweep):
            return curves.draw_sweep(loaded, what, x, _triples(resistance or ()))
        if isinstance(loaded, Conductance):
            return matrices.draw_matrices(loaded, what)
        warning = "" if loaded.converged else "UNFINISHED" if is_transient(loaded) else "NOT CONVERGED"
        if kind == "convergence":
            return curves.draw_convergence(loaded, warning)
        if kind == "traces":
            return curves.draw_traces(loaded, [name for name in what if name != "traces"], warning)
        return _draw_fields(loaded, what, warning, time, lines, plane)

"""Chooses the picture for a result and what was asked of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from ._errors import InputError
from ._fit_result import Fit
from ._load import Directory, Loaded, load
from ._readings import GROUPS
from ._result import Result, snapshot_at
from ._stray_field import Axis
from ._studies import Conductance, ErrorEstimates, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = ("convergence", "traces", "stray_field", "fermi_surface")


def _refuse(picture: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"the option {name} does not apply to {picture}")


def _joined(*notes: str) -> str:
    return ", ".join(filter(None, notes))


def _triples(contacts: Sequence[str] | Sequence[Sequence[str]]) -> list[list[str]]:
    is_single = len(contacts) > 0 and isinstance(contacts[0], str)
    triples = [list(map(str, triple)) for triple in ([contacts] if is_single else contacts)]
    if isinstance(contacts, str) or any(len(triple) != 3 for triple in triples):
        raise InputError("a resistance takes three contacts: plus, minus and the source of the current")
    return triples


def is_transient(result: Result) -> bool:
    return bool(result.case.get("solver", {}).get("mode") == "transient")


def kind_of(source: Loaded, what: Sequence[str]) -> str:
    """The name of the picture, which its file takes too."""
    if not isinstance(source, Result):
        return "sweep" if isinstance(source, Sweep) else "fit" if isinstance(source, Fit) else "conductance"
    if not what:
        return "fields" if source.snapshots else "convergence"
    kinds = set()
    for name in what:
        is_column = name.startswith(GROUPS) or name in source.history
        kinds.add(name if name in _PICTURES else "traces" if is_column else "fields")
    if len(kinds) > 1:
        raise InputError(f"one picture cannot show both {' and '.join(sorted(kinds))}")
    return kinds.pop()


def _moment(result: Result, time: str | float | None) -> str:
    from ._drawing.labels import with_unit

    if is_transient(result) or time is not None:
        return f"t = {with_unit(snapshot_at(result, time).time, 's')}"
    frequency = result.case["solver"].get("frequency")
    return f"at {frequency}" if frequency else ""


def _draw_profiles(result: Result, names: list[str], warning: str, time: str | float | None) -> "Figure":
    from ._drawing.profiles import draw_profiles

    if is_transient(result) and time is None and len(result.snapshots) > 1:
        chosen = np.unique(np.linspace(0, len(result.snapshots) - 1, 6).round().astype(int))
        return draw_profiles(result, [result.snapshots[index] for index in chosen], names, warning)
    return draw_profiles(result, [snapshot_at(result, time)], names, _joined(_moment(result, time), warning))


def plot(
    source: Loaded | Directory,
    *what: str,
    time: str | float | None = None,
    lines: str | None = None,
    plane: str | Sequence[str] | None = None,
    range: Sequence[str | float] | None = None,
    scale: Literal["linear", "symlog"] | None = None,
    height: str | float | None = None,
    axis: Axis | None = None,
    leads: bool | None = None,
    x: str | None = None,
    resistance: Sequence[str] | Sequence[Sequence[str]] | None = None,
) -> "Figure":
    """Draws results, and returns Matplotlib's figure.

    Args:
        source: What `run`, a study or `load` gave, or a directory of results.
        what: Fields, such as "temperature", "current_density.0", "vorticity" or "hall_field"; or one of
            "stray_field", "fermi_surface", "convergence" and "traces"; or columns of the history or the
            sweep, such as "contacts.*.current". By default, what suits.
        time: The nearest snapshot is drawn: "10 ps", or a number of seconds. By default the last.
        lines: What streamlines follow: "current_density", "heat_flux", "drift_velocity" or "none".
        plane: Through a 3D mesh: "z=50 nm", or "z" for the middle, or a list of these.
        range: The values at the ends of the colour bar: ("-5 uV", "5 uV"), or numbers in SI units.
        scale: Of the colours: "linear", or "symlog" for a logarithm in both signs. By default what suits.
        height: Of the stray field above the device, as for `stray_field`.
        axis: Its component, likewise; by default "z".
        leads: False leaves the leads out of it.
        x: The key along the horizontal axis, if a sweep varies several.
        resistance: Three contacts (plus, minus, source) for `Sweep.resistance`, or a list of such.
    """
    import matplotlib.pyplot as plt

    from ._drawing import colours, curves, fermi_surface, fits, maps, matrices, quantities, scans

    loaded = source if isinstance(source, Loaded) else load(source, "sweep" if x or resistance else None)
    if isinstance(loaded, ErrorEstimates):
        raise InputError("error estimates have no picture; fermiflux converge prints them")
    kind = kind_of(loaded, what)
    picture = f"the {kind.replace('_', ' ')}"
    if kind != "fields":
        _refuse(picture, lines=lines, plane=plane)
    if kind not in ("fields", "stray_field"):
        _refuse(picture, time=time, range=range, scale=scale)
    if kind != "stray_field":
        _refuse(picture, height=height, axis=axis, leads=leads)
    if kind != "sweep":
        _refuse(picture, x=x, resistance=resistance)
    if scale not in (None, "linear", "symlog"):
        raise InputError(f"the scale is linear or symlog, not {scale}")
    # Names are not TeX, whatever the user's settings.
    with plt.rc_context({"text.usetex": False, "text.parse_math": True}):
        if isinstance(loaded, Sweep):
            return curves.draw_sweep(loaded, what, x, _triples(resistance or ()))
        if isinstance(loaded, Conductance):
            return matrices.draw_matrices(loaded, what)
        if isinstance(loaded, Fit):
            _refuse(picture, what=what or None)
            return fits.draw_fit(loaded)
        warning = "" if loaded.converged else "UNFINISHED" if is_transient(loaded) else "NOT CONVERGED"
        if kind == "convergence":
            return curves.draw_convergence(loaded, warning)
        if kind == "traces":
            return curves.draw_traces(loaded, [name for name in what if name != "traces"], warning)
        if kind == "fermi_surface":
            return fermi_surface.draw_fermi_surface(loaded)

        dimension, wish = loaded.mesh.dimension, colours.Colouring(range, scale)
        if dimension < 3:
            _refuse(f"a {dimension}D mesh", plane=plane)
        if dimension < 2:
            _refuse("a 1D mesh", lines=lines, range=range, scale=scale)
        note = _joined(_moment(loaded, time), warning)
        if kind == "stray_field":
            if height is None:
                raise InputError('the stray field needs a height, such as "50 nm"')
            component = "z" if axis is None else axis if isinstance(axis, str) else tuple(axis)
            return scans.draw_scan(loaded, note, height, component, leads is not False, time, wish)
        if dimension == 1:
            return _draw_profiles(loaded, list(what) or quantities.default_fields(loaded), warning, time)
        names = list(what) or quantities.default_fields(loaded)[:1]
        planes = [plane] if isinstance(plane, str) else plane or []
        return maps.draw_maps(loaded, snapshot_at(loaded, time), names, note, lines, planes, wish)

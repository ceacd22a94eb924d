"""Meshes layouts, runs the Fermiflux solver, fits it to measurements, and reads and draws the results.

    result = fermiflux.run("gold_film.toml", {"mesh.cells": [160]})
    result.summary["contacts"]["hot"]["heat_current"]
    figure = fermiflux.plot(result)

The names below are the whole interface. Modules that start with an underscore are internal.
"""

from ._derivatives import hall_field, vorticity
from ._errors import InputError, SolverError, SolverWarning
from ._fermi_surface import FermiSurface
from ._fit import fit
from ._fit_result import Fit
from ._layout import Layout, layout
from ._load import load
from ._mesh import Mesh
from ._plot import plot
from ._result import Result, Snapshot
from ._run import NotConvergedError, conductance, converge, run, sweep
from ._stray_field import stray_field
from ._studies import Conductance, ErrorEstimates, Sweep

__all__ = [
    "Conductance",
    "ErrorEstimates",
    "FermiSurface",
    "Fit",
    "InputError",
    "Layout",
    "Mesh",
    "NotConvergedError",
    "Result",
    "Snapshot",
    "SolverError",
    "SolverWarning",
    "Sweep",
    "conductance",
    "converge",
    "fit",
    "hall_field",
    "layout",
    "load",
    "plot",
    "run",
    "stray_field",
    "sweep",
    "vorticity",
]

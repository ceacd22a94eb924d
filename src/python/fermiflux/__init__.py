"""Runs the Fermiflux solver, and reads and draws its results.

    result = fermiflux.run("gold_film.toml", {"mesh.cells": [160]})
    result.summary["contacts"]["hot"]["heat_current"]
    figure = fermiflux.plot(result)

The names below are the whole interface. Modules that start with an underscore are internal.
"""

from ._errors import InputError, SolverError, SolverWarning
from ._load import load
from ._mesh import Mesh
from ._plot import plot
from ._result import Result, Snapshot
from ._run import NotConvergedError, run
from ._studies import Conductance, ErrorEstimates, Sweep

__all__ = [
    "Conductance",
    "ErrorEstimates",
    "InputError",
    "Mesh",
    "NotConvergedError",
    "Result",
    "Snapshot",
    "SolverError",
    "SolverWarning",
    "Sweep",
    "load",
    "plot",
    "run",
]

"""Tells what a directory holds, and reads it."""

import os
import warnings
from pathlib import Path
from typing import Literal, overload

from ._conductance import Conductance, read_conductance
from ._errors import InputError, SolverWarning
from ._result import Result, read_result
from ._sweep import Sweep, read_sweep

Directory = str | os.PathLike[str]
Loaded = Result | Sweep | Conductance

FILES = {
    "run": ("summary.json", "history.csv", "fields.h5"),
    "sweep": ("sweep.json",),
    "conductance": ("conductance.json",),
}


def commands_in(directory: Path) -> list[str]:
    """Those whose results are there. They may share a directory."""
    found = [
        command for command, names in FILES.items() if any((directory / name).exists() for name in names)
    ]
    if not found:
        raise InputError(f"{directory} is not a directory with results of run, sweep or conductance")
    return found


@overload
def load(directory: Directory, command: Literal["run"]) -> Result: ...
@overload
def load(directory: Directory, command: Literal["sweep"]) -> Sweep: ...
@overload
def load(directory: Directory, command: Literal["conductance"]) -> Conductance: ...
@overload
def load(directory: Directory, command: str | None = None) -> Loaded: ...
def load(directory: Directory, command: str | None = None) -> Loaded:
    """Reads results, and warns if they are unfinished.

    Args:
        directory: Where the program wrote them.
        command: Whose results: "run", "sweep" or "conductance". By default the first of these that has any.
    """
    path = Path(directory)
    present = commands_in(path)
    command = command or present[0]
    if command not in present:
        raise InputError(f"{path} has no results of {command}, only of {' and '.join(present)}")
    if command == "sweep":
        sweep = read_sweep(path)
        if missing := sweep.points - (sweep.table["status"] == "done").sum():
            message = f"{missing} of the {sweep.points} points in {path} failed or are unfinished"
            warnings.warn(message, SolverWarning, stacklevel=2)
        return sweep
    loaded = read_result(path) if command == "run" else read_conductance(path)
    if not loaded.converged:
        warnings.warn(f"the {command} in {path} is unfinished", SolverWarning, stacklevel=2)
    return loaded

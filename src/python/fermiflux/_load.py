"""Tells what a directory holds, and reads it."""

import os
from pathlib import Path
from typing import Literal, overload

from ._errors import InputError, warn
from ._fit_result import Fit, read_fit
from ._result import Result, read_result
from ._studies import Conductance, ErrorEstimates, Sweep, read_conductance, read_error_estimates, read_sweep

Directory = str | os.PathLike[str]
Loaded = Result | Sweep | Conductance | ErrorEstimates | Fit

FILES = {
    "run": ("summary.json", "history.csv", "fields.h5"),
    "sweep": ("sweep.json",),
    "conductance": ("conductance.json",),
    "converge": ("converge.json",),
    "fit": ("fit.json",),
}


def commands_in(directory: Path) -> list[str]:
    """Those whose results are there. They may share a directory."""
    found = [
        command for command, names in FILES.items() if any((directory / name).exists() for name in names)
    ]
    if not found:
        raise InputError(f"{directory} is not a directory with results of {', '.join(FILES)}")
    return found


@overload
def load(directory: Directory, command: Literal["run"]) -> Result: ...
@overload
def load(directory: Directory, command: Literal["sweep"]) -> Sweep: ...
@overload
def load(directory: Directory, command: Literal["conductance"]) -> Conductance: ...
@overload
def load(directory: Directory, command: Literal["converge"]) -> ErrorEstimates: ...
@overload
def load(directory: Directory, command: Literal["fit"]) -> Fit: ...
@overload
def load(directory: Directory, command: str | None = None) -> Loaded: ...
def load(directory: Directory, command: str | None = None) -> Loaded:
    """Reads results, and warns if they are unfinished.

    Args:
        directory: Where the program wrote them.
        command: Whose results: "run", "sweep", "conductance", "converge" or "fit". By default the first
            present.
    """
    path = Path(directory)
    present = commands_in(path)
    command = command or present[0]
    if command not in present:
        raise InputError(f"{path} has no results of {command}, only of {' and '.join(present)}")
    loaded: Loaded
    warning = f"the {command} in {path} is unfinished"
    if command == "sweep":
        loaded = read_sweep(path)
        missing = loaded.points - (loaded.table["status"] == "done").sum()
        finished = not missing
        warning = f"{missing} of the {loaded.points} points in {path} failed or are unfinished"
    elif command == "converge":
        loaded = read_error_estimates(path)
        finished, warning = loaded.complete, f"some errors in {path} are unknown"
    elif command == "fit":
        loaded = read_fit(path)
        finished = loaded.converged
    else:
        loaded = read_result(path) if command == "run" else read_conductance(path)
        finished = loaded.converged
    if not finished:
        warn([warning])
    return loaded

"""Tells what a directory holds, and reads it."""

import os
import warnings
from pathlib import Path

from ._errors import InputError, SolverWarning
from ._result import Result, read_result
from ._sweep import Sweep, read_sweep


def load(directory: str | os.PathLike[str]) -> Result | Sweep:
    """Reads the directory that `fermiflux run`, `sweep` or `conductance` wrote."""
    path = Path(directory)
    if (path / "sweep.json").exists():
        sweep = read_sweep(path)
        if missing := (sweep.table["status"] != "done").sum():
            warnings.warn(
                f"{missing} of the points in {path} failed or did not converge", SolverWarning, stacklevel=2
            )
        return sweep
    if not any((path / name).exists() for name in ("summary.json", "history.csv", "fields.h5")):
        raise InputError(f"{path} is not a directory with results of Fermiflux")
    result = read_result(path)
    if not result.converged:
        warnings.warn(f"the run in {path} is unfinished", SolverWarning, stacklevel=2)
    return result
